#include <fmt/core.h>

#include <filesystem>
#include <memory>
#include <system_error>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress_line.hpp"
#include "cli/shared_options.hpp"
#include "io/files/output_file.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "plantveil/report.hpp"
#include "summary/share_summary.hpp"

namespace plantveil::cli {
namespace {

struct ProtectArguments {
  std::vector<std::string> logs;
  std::string folder;
  ProtectOptions options;
  TableArguments table;
  bool json = false;
  bool verbose = false;
};

Protection protect_with_progress(std::span<const Log> logs, ProtectOptions options) {
  constexpr std::size_t width = 30;
  ProgressLine line;
  options.progress = [&](std::string_view stage, double done) {
    line.show(fmt::format("[{:<{}}] {}", std::string(static_cast<std::size_t>(done * width), '#'),
                          width, stage));
  };
  return protect(logs, options);
}

void run_protect(const ProtectArguments& arguments) {
  const std::filesystem::path folder = arguments.folder;
  const auto model = folder / "model.json";
  const auto mechanism = folder / "mechanism.json";
  const auto report = folder / "report.html";
  std::vector<Log> logs;
  for (const std::string& path : arguments.logs) {
    for (const auto& output : {model, mechanism, report}) io::refuse_overwriting(path, output);
    logs.push_back(read_log(path, arguments.table.options()));
  }
  std::error_code failure;
  if (folder == "-" || (!std::filesystem::create_directories(folder, failure) && failure)) {
    throw InputError(
        fmt::format("-o needs a folder that can be made, and '{}' is none.", arguments.folder));
  }

  const Protection protection = protect_with_progress(logs, arguments.options);
  write_plant(model, protection.fit.plant);
  write_mechanism(mechanism, protection.mechanism);
  io::write_file(report, html_protection(protection));
  for (const std::string& text : protection.notes) note(text);
  for (const std::string& text : protection.warnings) warn(text);
  if (arguments.json) return print(summary::summary_json(protection));
  print(summary::summary_text(protection));
  if (arguments.verbose) print("\n" + summary::details_text(protection));
  print(fmt::format("\nRead {}. Then, at the plant:\n  plantveil mask {} NEW_LOG -o released.csv\n",
                    report.string(), mechanism.string()));
}

}  // namespace

Command protect_command() {
  const auto arguments = std::make_shared<ProtectArguments>();
  Command command{
      .name = "protect",
      .summary = "From a log to a checked choice of the columns that may leave the plant",
      .example =
          "plantveil simulate examples/dairy.json --steps 4000 --seed 1 -o log.csv\n"
          "plantveil protect log.csv --private throughput -o protected",
      .options = {{"LOG", &arguments->logs, "Tables of normal operation; each is a separate run",
                   true},
                  {"-o,--output", &arguments->folder,
                   "The folder for model.json, mechanism.json and report.html", true}},
      .run = [arguments] { run_protect(*arguments); }};
  command.declare(options_of(arguments->options));
  command.options.push_back(json_option(arguments->json));
  command.options.push_back(verbose_option(arguments->verbose));
  arguments->table.add_to(command);
  return command;
}

}  // namespace plantveil::cli
