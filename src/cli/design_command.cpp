#include <fmt/core.h>

#include <charconv>
#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/progress_line.hpp"
#include "cli/shared_options.hpp"
#include "io/files/output_file.hpp"
#include "options/declared.hpp"
#include "plantveil/design.hpp"
#include "plantveil/error.hpp"
#include "summary/design_summary.hpp"
#include "text/names.hpp"

namespace plantveil::cli {
namespace {

struct DesignArguments {
  std::string model;
  std::string output;
  std::vector<std::string> caps;
  std::vector<std::string> logs;
  TableArguments table;
  bool json = false;
  bool verbose = false;
  DesignOptions options;
  ModelArguments model_arguments;
};

/// Reads "X" or "NAME=X". A list of them may be joined by commas.
void add_caps(std::string_view text, const std::vector<std::string>& channels,
              DesignOptions& options) {
  const std::size_t equals = text.find('=');
  const bool named = equals != std::string_view::npos;
  const std::string_view rest = named ? text.substr(equals + 1) : text;
  const std::size_t comma = rest.find(',');
  const std::string_view number = rest.substr(0, comma);
  double cap = 0;
  const auto [end, failure] = std::from_chars(number.begin(), number.end(), cap);
  const bool decimal_comma =
      comma != std::string_view::npos && rest.find('=') == std::string_view::npos;
  if (failure != std::errc{} || end != number.end() || decimal_comma) {
    throw InputError(fmt::format(
        "--max-distortion is '{}', expected a number such as 0.5, or NAME=0.5 for one channel",
        text));
  }
  if (named) {
    const std::string_view name = text.substr(0, equals);
    const std::vector<std::size_t> found = find_name(channels, name);
    if (found.size() != 1) {
      throw InputError(fmt::format("--max-distortion names '{}', expected one of: {}.{}", name,
                                   listed(channels), suggestion(name, channels)));
    }
    options.max_distortion_by_name[channels[found.front()]] = cap;
  } else {
    options.max_distortion = cap;
  }
  if (comma != std::string_view::npos) {
    add_caps(rest.substr(comma + 1), channels, options);
  }
}

Design design_with_progress(const Plant& plant, DesignOptions options) {
  ProgressLine line;
  options.progress = [&](const DesignProgress& progress) {
    if (options.method == Method::share)
      return line.show(fmt::format("choosing columns: {:.0f} s", progress.seconds));
    line.show(fmt::format("designing: {:.0f} s, {} evaluations, gap about {:.0e}", progress.seconds,
                          progress.evaluations, progress.gap));
  };
  return design_mechanism(plant, options);
}

void run_design(const DesignArguments& arguments) {
  DesignOptions options = arguments.options;
  if (arguments.output == "-") {
    throw InputError("standard output is for the summary. Give -o a file for the mechanism");
  }
  if (!arguments.output.empty()) {
    io::refuse_overwriting(arguments.model, arguments.output);
  }
  const Plant plant = read_plant(arguments.model, arguments.model_arguments.options());
  for (const std::string& caps : arguments.caps) {
    add_caps(caps, channel_names(plant), options);
  }
  for (const std::string& path : arguments.logs) {
    if (!arguments.output.empty()) io::refuse_overwriting(path, arguments.output);
    options.sharing.logs.push_back(read_log(path, arguments.table.options()));
  }

  const Design design = design_with_progress(plant, std::move(options));
  if (arguments.output.empty()) {
    note("the mechanism is not saved; give -o FILE to keep it");
  } else {
    write_mechanism(arguments.output, design.mechanism);
  }
  print(arguments.json ? summary::summary_json(design) : summary::summary_text(design));
  if (arguments.verbose && !arguments.json) print("\n" + summary::details_text(design));
  for (const std::string& message : design.notes) {
    note(message);
  }
  for (const std::string& message : design.warnings) {
    warn(message);
  }
}

}  // namespace

Command design_command() {
  const auto arguments = std::make_shared<DesignArguments>();
  Command command{
      .name = "design",
      .summary =
          "Design the noise that hides a model's private output, or choose the columns to share",
      .example = "plantveil design examples/reactor.json --epsilon 0.02 -o mechanism.json",
      .options = {{"MODEL", &arguments->model, "The plant's model file", true},
                  {"-o,--output", &arguments->output, "Where to write the mechanism"}},
      .run = [arguments] { run_design(*arguments); }};
  command.declare(options_of(arguments->options));
  command.options.push_back(
      {"--max-distortion", &arguments->caps,
       "A cap on the noise's standard deviation: X for all channels, or NAME=X"});
  command.options.push_back(
      {.name = "--data",
       .target = &arguments->logs,
       .help = "For share: raw logs, on which trained eavesdroppers test the columns too",
       .takes_all_words = true});
  command.options.push_back(json_option(arguments->json));
  command.options.push_back(verbose_option(arguments->verbose));
  arguments->model_arguments.add_to(command);
  arguments->table.add_to(command);
  return command;
}

}  // namespace plantveil::cli
