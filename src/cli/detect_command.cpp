#include <fmt/core.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/service_arguments.hpp"
#include "cli/shared_options.hpp"
#include "io/documents/documents.hpp"
#include "live/store/saved_state.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "stream/relaying_stage.hpp"
#include "stream/station.hpp"

namespace plantveil::cli {
namespace {

struct DetectArguments {
  std::string model;
  ModelArguments model_arguments;
  StreamArguments stream;
  ServiceArguments service{live::Role::detect};
  DetectOptions options;
  std::string events;
};

StationModel model_in(const std::filesystem::path& path, const DetectArguments& arguments) {
  if (path == no_model) return std::nullopt;
  return io::read_plant_or_mechanism(path, arguments.model_arguments.options());
}

/// What a saved state depends on. The plain rule's state outlives a change of noise.
std::string state_basis(const std::variant<Plant, Mechanism>& document,
                        const DetectOptions& options) {
  const auto* mechanism = std::get_if<Mechanism>(&document);
  std::string text = io::plant_text(mechanism ? mechanism->plant : std::get<Plant>(document));
  const Rule rule = chosen_rule(options, mechanism ? mechanism->rule : Rule{});
  if (rule == Rule{}) return text;
  // A detector of raw rows remembers more than one of masked rows.
  return text + to_string(rule) +
         (mechanism && mechanism->method != Method::share ? " masked" : "");
}

void serve_detect(const DetectArguments& arguments) {
  DetectOptions detection = arguments.options;
  detection.blame = !arguments.events.empty();
  const auto load = [&](const std::filesystem::path& path) {
    const StationModel model = model_in(path, arguments);
    std::unique_ptr<Stage> stage = station_stage(model, detection, {note, warn});
    const std::string basis = model && !stage->layout().relays
                                  ? state_basis(*model, arguments.options)
                                  : std::string{no_model};
    return live::LoadedStage{std::move(stage), live::checksum_of(basis)};
  };
  arguments.service.run(arguments.model, arguments.stream, load, arguments.events);
}

void check_events_path(const DetectArguments& arguments) {
  const std::string& output = arguments.stream.output;
  io::refuse_overwriting(arguments.model, arguments.events);
  io::refuse_overwriting(arguments.stream.data, arguments.events);
  if (std::filesystem::weakly_canonical(std::filesystem::absolute(output)) ==
      std::filesystem::weakly_canonical(std::filesystem::absolute(arguments.events))) {
    throw InputError("the verdicts and the events cannot go to one place. Give -o another file.");
  }
}

void run_detect(const DetectArguments& arguments) {
  if (arguments.service.wanted(arguments.model, arguments.stream)) return serve_detect(arguments);
  const io::SampleOptions options = arguments.stream.checked_options(arguments.model);
  const StationModel model = model_in(arguments.model, arguments);
  DetectOptions detection = arguments.options;
  std::optional<io::EventWriter> events;
  if (!arguments.events.empty()) {
    check_events_path(arguments);
    events.emplace(arguments.events);
    detection.blame = true;
  }
  std::unique_ptr<Stage> stage = station_stage(model, detection, {note, warn});
  std::function<std::unique_ptr<Stage>()> for_raw_rows;
  if (model && stage->layout().relays)
    for_raw_rows = [&] { return testing_stage(*model, detection, {note, warn}); };
  const LoopTally tally =
      arguments.stream.run(std::move(stage), options, events ? &*events : nullptr, for_raw_rows);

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
                               "A model or a mechanism, or a fleet's folder of them. Or the word "
                               "none, to pass on the verdicts that a plant sends.",
                               true}},
                  .run = [arguments] { run_detect(*arguments); }};
  arguments->stream.add_to(command);
  command.declare(options_of(arguments->options));
  command.options.push_back({.name = "--events",
                             .target = &arguments->events,
                             .help =
                                 "Write each episode of alarms, with the sensors to blame, to this "
                                 "file: a table, or JSON if the name ends in .json or .jsonl. "
                                 "Live, it may be an address on the sink's broker",
                             .group = "Event options"});
  arguments->model_arguments.add_to(command);
  arguments->service.add_to(command);
  return command;
}

}  // namespace plantveil::cli
