#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress_line.hpp"
#include "cli/shared_options.hpp"
#include "io/fit_summary.hpp"
#include "io/output_file.hpp"
#include "plantveil/error.hpp"
#include "plantveil/files.hpp"
#include "plantveil/fit.hpp"

namespace plantveil::cli {
namespace {

struct FitArguments {
  std::vector<std::string> logs;
  std::string output;
  FitOptions options;
  std::optional<std::uint64_t> order;
  TableArguments table;
  bool json = false;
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
  if (arguments.order) options.order = static_cast<Index>(*arguments.order);
  Fit fit = [&] {
    ProgressLine line;
    options.progress = [show = line.callback()](double done) { show("fit", done); };
    return fit_plant(logs, options);
  }();
  fit.plant.name = std::filesystem::path(arguments.output).stem();
  write_plant(arguments.output, fit.plant);

  print(arguments.json ? io::summary_json(fit) : io::summary_text(fit));
  for (const Finding& finding : fit.findings) {
    if (arguments.json || !finding.sent) note(finding.note);
  }
  for (const std::string& line : fit.notes) note(line);
  for (const std::string& line : fit.warnings) warn(line);
}

}  // namespace

Command fit_command() {
  const auto arguments = std::make_shared<FitArguments>();
  FitOptions& options = arguments->options;
  Command command{
      .name = "fit",
      .summary = "Identify a model from logs of normal operation",
      .example =
          "plantveil simulate examples/heated_tank.json --steps 2000 --seed 1 -o log.csv\n"
          "plantveil fit log.csv --inputs heater --private temperature -o model.json",
      .options = {{"LOG", &arguments->logs, "Tables of raw data; each is a separate run", true},
                  {"-o,--output", &arguments->output, "The model file to write", true},
                  {"--private", &options.private_names,
                   "Columns to hide; never sent, unless also named in --outputs or --inputs", true},
                  {"--outputs", &options.outputs,
                   "Columns to send and test, as a,b or 1-22; by default all the others"},
                  {"--inputs", &options.inputs, "Columns to send that drive the plant"},
                  {"--ignore", &options.ignored, "Columns to leave out, such as fault labels"},
                  {"--order", &arguments->order,
                   "Past rows that a prediction uses; by default chosen on held-out rows"},
                  {"--feedthrough", &options.feedthrough,
                   "Inputs act on the outputs of their own row"},
                  {"--dt", &options.dt, "Sample period; by default from the times"},
                  {"--false-alarm", &options.false_alarm,
                   "The rate at which the summary tries the detector"},
                  json_option(arguments->json)},
      .run = [arguments] { run_fit(*arguments); }};
  arguments->table.add_to(command);
  return command;
}

}  // namespace plantveil::cli
