#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress_line.hpp"
#include "cli/shared_options.hpp"
#include "identify/fit.hpp"
#include "io/files/output_file.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "plantveil/files.hpp"
#include "summary/fit_summary.hpp"

namespace plantveil::cli {
namespace {

struct FitArguments {
  std::vector<std::string> logs;
  std::string output;
  FitOptions options;
  TableArguments table;
  bool json = false;
  bool verbose = false;
};

void run_fit(const FitArguments& arguments) {
  if (arguments.output == "-") {
    throw InputError("-o needs the name of a file, since the summary goes to standard output.");
  }
  std::vector<Log> logs;
  for (const std::string& path : arguments.logs) {
    io::refuse_overwriting(path, arguments.output);
    logs.push_back(read_log(path, arguments.table.options()));
  }
  FitOptions options = arguments.options;
  Fit fit = [&] {
    ProgressLine line;
    options.progress = [show = line.callback()](double done) { show("fit", done); };
    return identify::fit_consuming(std::move(logs), options);
  }();
  fit.plant.name = std::filesystem::path(arguments.output).stem();
  write_plant(arguments.output, fit.plant);

  print(arguments.json ? summary::summary_json(fit) : summary::summary_text(fit));
  if (arguments.verbose && !arguments.json) print("\n" + summary::details_text(fit));
  for (const std::string& line : summary::notes_of(fit)) note(line);
  for (const std::string& line : fit.warnings) warn(line);
}

}  // namespace

Command fit_command() {
  const auto arguments = std::make_shared<FitArguments>();
  Command command{
      .name = "fit",
      .summary = "Identify a model from logs of normal operation",
      .example =
          "plantveil simulate examples/heated_tank.json --steps 2000 --seed 1 -o log.csv\n"
          "plantveil fit log.csv --inputs heater --private temperature -o model.json",
      .options = {{"LOG", &arguments->logs, "Tables of raw data; each is a separate run", true},
                  {"-o,--output", &arguments->output, "The model file to write", true}},
      .run = [arguments] { run_fit(*arguments); }};
  command.declare(options_of(arguments->options));
  command.options.push_back(json_option(arguments->json));
  command.options.push_back(verbose_option(arguments->verbose));
  arguments->table.add_to(command);
  return command;
}

}  // namespace plantveil::cli
