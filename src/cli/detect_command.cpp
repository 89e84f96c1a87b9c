#include <fmt/core.h>

#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/service_arguments.hpp"
#include "cli/shared_options.hpp"
#include "io/documents/documents.hpp"
#include "live/store/saved_state.hpp"
#include "options/declared.hpp"
#include "stream/detecting_stage.hpp"

namespace plantveil::cli {
namespace {

struct DetectArguments {
  std::string model;
  ModelArguments model_arguments;
  StreamArguments stream;
  ServiceArguments service{live::Role::detect};
  DetectOptions options;
};

std::unique_ptr<Stage> station_for(const std::variant<Plant, Mechanism>& document,
                                   const DetectOptions& options) {
  if (const auto* mechanism = std::get_if<Mechanism>(&document)) {
    return std::make_unique<DetectingStage>(*mechanism, options, Listeners{note, warn});
  }
  return std::make_unique<DetectingStage>(std::get<Plant>(document), options);
}

void serve_detect(const DetectArguments& arguments) {
  arguments.service.run(arguments.model, arguments.stream, [&](const auto& path) {
    const auto document = io::read_plant_or_mechanism(path, arguments.model_arguments.options());
    // The detector's state depends on the model alone, so it outlives a change of noise.
    const auto* mechanism = std::get_if<Mechanism>(&document);
    const Plant& plant = mechanism ? mechanism->plant : std::get<Plant>(document);
    return live::LoadedStage{station_for(document, arguments.options),
                             live::checksum_of(io::plant_text(plant))};
  });
}

void run_detect(const DetectArguments& arguments) {
  if (arguments.service.wanted(arguments.model, arguments.stream)) return serve_detect(arguments);
  const io::SampleOptions options = arguments.stream.checked_options(arguments.model);
  const auto document =
      io::read_plant_or_mechanism(arguments.model, arguments.model_arguments.options());
  const LoopTally tally = arguments.stream.run(station_for(document, arguments.options), options);

  if (tally.rows > 0 && tally.verdicts == 0) {
    warn(fmt::format("none of the {} row(s) got a verdict; start-up took {}.", tally.rows,
                     tally.starting));
  } else if (tally.rows > 0) {
    note(fmt::format("{} alarm(s) in {} verdicts ({:.3g}%); start-up took {} of {} rows.",
                     tally.alarms, tally.verdicts, 100.0 * tally.alarms / tally.verdicts,
                     tally.starting, tally.rows));
  }
}

}  // namespace

Command detect_command() {
  const auto arguments = std::make_shared<DetectArguments>();
  Command command{.name = "detect",
                  .summary = "Test each sample for a fault, at the station.",
                  .example =
                      "plantveil simulate examples/reactor.json --steps 100 -o raw.csv\n"
                      "plantveil detect examples/reactor.json raw.csv -o verdicts.csv",
                  .options = {{"MODEL", &arguments->model,
                               "A model or a mechanism, or a fleet's folder of them.", true}},
                  .run = [arguments] { run_detect(*arguments); }};
  arguments->stream.add_to(command);
  command.declare(options_of(arguments->options));
  arguments->model_arguments.add_to(command);
  arguments->service.add_to(command);
  return command;
}

}  // namespace plantveil::cli
