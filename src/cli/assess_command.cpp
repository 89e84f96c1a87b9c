// `assess` and `report`, which show the same assessment, and `case-study`.
#include <fmt/core.h>

#include <charconv>
#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress_line.hpp"
#include "cli/shared_options.hpp"
#include "io/files/output_file.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "plantveil/report.hpp"
#include "summary/assessment_summary.hpp"

namespace plantveil::cli {
namespace {

constexpr std::string_view design_for_example =
    "plantveil design examples/reactor.json -o mechanism.json\n";

std::vector<double> parse_epsilons(std::string_view list) {
  std::vector<double> epsilons;
  const char* const end = list.data() + list.size();
  for (const char* next = list.data(); next != end;) {
    const auto [stop, error] = std::from_chars(next, end, epsilons.emplace_back());
    if (error != std::errc{} || (stop != end && *stop != ',')) {
      throw InputError(fmt::format(
          "--epsilons: '{}' is not a list of numbers. Write it as 0.01,0.02,0.05.", list));
    }
    next = stop == end ? end : stop + 1;
  }
  return epsilons;
}

struct AssessArguments {
  std::string mechanism;
  std::string output;
  AssessOptions options;
  std::string epsilons;
  std::vector<std::string> logs;
  TableArguments table;
  bool json = false;
  bool verbose = false;
  bool skip_trade_off = false;

  void add_to(Command& command) {
    command.options = {
        {"MECHANISM", &mechanism, "A file from plantveil design", true},
        {.name = "--data",
         .target = &logs,
         .help = "Raw logs on which to audit the mechanism, without trusting its model",
         .takes_all_words = true},
        {"--epsilons", &epsilons, "The trade-off's values of epsilon, as 0.01,0.02,0.05"}};
    command.declare(options_of(options));
    table.add_to(command);
  }
};

Assessment assess_aloud(const Mechanism& mechanism, const AssessArguments& arguments) {
  AssessOptions options = arguments.options;
  options.epsilons = parse_epsilons(arguments.epsilons);
  options.trade_off = options.trade_off || !options.epsilons.empty();
  if (arguments.logs.empty() && (options.audit.fault_start || !options.audit.label.empty() ||
                                 !options.audit.normal.empty())) {
    throw InputError(
        "--label, --normal and --fault-start describe logs. Name the logs with --data.");
  }
  for (const std::string& path : arguments.logs) {
    options.logs.push_back(read_log(path, arguments.table.options()));
  }
  Assessment assessment = [&] {
    ProgressLine line;
    options.progress = line.callback();
    return assess(mechanism, options);
  }();
  for (const std::string& text : assessment.notes) note(text);
  for (const std::string& text : assessment.warnings) warn(text);
  return assessment;
}

void run_assess(const AssessArguments& arguments) {
  const Mechanism mechanism = read_mechanism(arguments.mechanism);
  const Assessment assessment = assess_aloud(mechanism, arguments);
  print(arguments.json ? summary::assessment_json(mechanism, assessment)
                       : summary::assessment_text(mechanism, assessment));
  if (arguments.verbose && !arguments.json)
    print("\n" + summary::assessment_details(mechanism, assessment));
}

void run_report(AssessArguments arguments) {
  if (arguments.skip_trade_off && !arguments.epsilons.empty()) {
    throw InputError(
        "--epsilons are for the trade-off, which --no-trade-off leaves out. Give one of the two.");
  }
  arguments.options.trade_off = !arguments.skip_trade_off;
  io::refuse_overwriting(arguments.mechanism, arguments.output);
  for (const std::string& path : arguments.logs) io::refuse_overwriting(path, arguments.output);
  const Mechanism mechanism = read_mechanism(arguments.mechanism);
  io::OutputFile file(arguments.output);  // A bad path is refused before the long work.
  file.write(html_report(mechanism, assess_aloud(mechanism, arguments)));
  file.commit();
}

struct CaseStudyArguments {
  std::string model;
  std::string output;
  ModelArguments model_options;
};

void run_case_study(const CaseStudyArguments& arguments) {
  io::refuse_overwriting(arguments.model, arguments.output);
  const Plant plant = read_plant(arguments.model, arguments.model_options.options());
  io::OutputFile file(arguments.output);
  ProgressLine line;
  file.write(html_case_study(plant, line.callback()));
  file.commit();
}

}  // namespace

Command assess_command() {
  const auto arguments = std::make_shared<AssessArguments>();
  Command command{
      .name = "assess",
      .summary = "Work out what a mechanism hides, and what it costs in alarms",
      .example = fmt::format("{}plantveil assess mechanism.json --fault 2", design_for_example),
      .options = {},
      .run = [arguments] { run_assess(*arguments); }};
  arguments->add_to(command);
  command.options.push_back({"--trade-off", &arguments->options.trade_off,
                             "Also design for other values of epsilon, beside paper and white"});
  command.options.push_back(verbose_option(arguments->verbose));
  command.options.push_back(json_option(arguments->json));
  return command;
}

Command report_command() {
  const auto arguments = std::make_shared<AssessArguments>();
  Command command{.name = "report",
                  .summary = "Write the assessment as one HTML page, with charts",
                  .example = fmt::format("{}plantveil report mechanism.json -o report.html",
                                         design_for_example),
                  .options = {},
                  .run = [arguments] { run_report(*arguments); }};
  arguments->add_to(command);
  command.options.push_back(
      {"--no-trade-off", &arguments->skip_trade_off,
       "Leave out the designs for other values of epsilon, which take the longest"});
  command.options.push_back({"-o,--output", &arguments->output, "The HTML file to write", true});
  return command;
}

Command case_study_command() {
  const auto arguments = std::make_shared<CaseStudyArguments>();
  Command command{
      .name = "case-study",
      .summary = "Rebuild the eight figures of the paper's case study, as one HTML page",
      .example = "plantveil case-study examples/reactor.json -o case-study.html",
      .options = {{"MODEL", &arguments->model, "The paper's reactor, or another model", true},
                  {"-o,--output", &arguments->output, "The HTML file to write", true}},
      .run = [arguments] { run_case_study(*arguments); }};
  arguments->model_options.add_to(command);
  return command;
}

}  // namespace plantveil::cli
