#include <fmt/core.h>
#include <unistd.h>

#include <charconv>
#include <cstdio>
#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "io/design_summary.hpp"
#include "io/output_file.hpp"
#include "model/names.hpp"
#include "plantveil/design.hpp"
#include "plantveil/error.hpp"

namespace plantveil::cli {
namespace {

struct DesignArguments {
  std::string model;
  std::string output;
  std::string method = "stream";
  std::string eavesdropper;
  std::vector<std::string> caps;
  bool json = false;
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

/// One line on a terminal, rewritten while a long design runs, and wiped at its end.
class DesignProgressLine {
 public:
  DesignProgressLine() = default;
  DesignProgressLine(const DesignProgressLine&) = delete;
  DesignProgressLine& operator=(const DesignProgressLine&) = delete;
  ~DesignProgressLine() {
    if (shown_) {
      std::fputs("\r\x1b[K", stderr);
    }
  }

  void show(const DesignProgress& progress) {
    if (terminal_ && progress.seconds >= next_) {
      fmt::print(stderr, "\r\x1b[Kdesigning: {:.0f} s, {} evaluations, gap about {:.0e}",
                 progress.seconds, progress.evaluations, progress.gap);
      next_ = progress.seconds + 0.2;
      shown_ = true;
    }
  }

 private:
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  bool shown_ = false;
  double next_ = 0.5;
};

Design design_with_progress(const Plant& plant, DesignOptions options) {
  DesignProgressLine line;
  options.progress = [&](const DesignProgress& progress) { line.show(progress); };
  return design_mechanism(plant, options);
}

void run_design(const DesignArguments& arguments) {
  DesignOptions options = arguments.options;
  options.method = parse_method(arguments.method);
  if (!arguments.eavesdropper.empty()) {
    options.eavesdropper = parse_eavesdropper(arguments.eavesdropper);
  }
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

  const Design design = design_with_progress(plant, options);
  if (arguments.output.empty()) {
    note("the mechanism is not saved; give -o FILE to keep it");
  } else {
    write_mechanism(arguments.output, design.mechanism);
  }
  print(arguments.json ? io::summary_json(design) : io::summary_text(design));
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
  DesignOptions& options = arguments->options;
  Command command{
      .name = "design",
      .summary = "Design the noise that hides a model's private output",
      .example = "plantveil design examples/reactor.json --epsilon 0.02 -o mechanism.json",
      .options =
          {{"MODEL", &arguments->model, "The plant's model file", true},
           {"-o,--output", &arguments->output, "Where to write the mechanism"},
           {"--method", &arguments->method, "stream, window, paper or white"},
           {"--false-alarm", &options.false_alarm, "The detector's false-alarm rate without noise"},
           {"--epsilon", &options.epsilon, "How much the noise may raise that rate"},
           {"--horizon", &options.horizon, "Steps in a window, for window and paper"},
           {"--input-weight", &options.input_weight,
            "The worth of input noise: 1 as in the paper (the default; 0 for white), 0 for none"},
           {"--max-distortion", &arguments->caps,
            "A cap on the noise's standard deviation: X for all channels, or NAME=X"},
           {"--distortion-only", &options.distortion_only,
            "Design for the caps alone, with no limit on false alarms"},
           {"--max-leakage", &options.max_leakage,
            "Find the least epsilon that brings leakage under this, in nats per step"},
           {"--eavesdropper", &arguments->eavesdropper,
            "knows-inputs, or masked-only (the default if the model describes its inputs)"},
           {"--tolerance", &options.tolerance, "The gap at which to stop, in nats per step"},
           {"--max-evaluations", &options.max_evaluations, "Stop after about so many evaluations"},
           {"--max-seconds", &options.max_seconds, "Stop after about so many seconds"},
           json_option(arguments->json)},
      .run = [arguments] { run_design(*arguments); }};
  arguments->model_arguments.add_to(command);
  return command;
}

}  // namespace plantveil::cli
