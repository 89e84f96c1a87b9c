#include <fmt/core.h>

#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/service_arguments.hpp"
#include "cli/shared_options.hpp"
#include "io/documents.hpp"
#include "live/stage.hpp"
#include "plantveil/detector.hpp"

namespace plantveil::cli {
namespace {

struct DetectArguments {
  std::string model;
  ModelArguments model_arguments;
  StreamArguments stream;
  ServiceArguments service{live::Role::detect};
  std::optional<double> false_alarm;
};

struct Station {
  Plant plant;
  Detector detector;
};

Station station_for(const std::filesystem::path& path, const DetectArguments& arguments) {
  constexpr double default_false_alarm = 0.01;
  const auto document = io::read_plant_or_mechanism(path, arguments.model_arguments.options());
  const auto* mechanism = std::get_if<Mechanism>(&document);
  if (mechanism &&
      arguments.false_alarm.value_or(mechanism->false_alarm) == mechanism->false_alarm) {
    return {mechanism->plant, Detector{*mechanism}};
  }
  const Plant& plant = mechanism ? mechanism->plant : std::get<Plant>(document);
  Station station{plant, Detector{plant, arguments.false_alarm.value_or(default_false_alarm)}};
  if (mechanism) {
    note(fmt::format("the mechanism's promise on false alarms holds for --false-alarm {} only.",
                     mechanism->false_alarm));
  }
  return station;
}

void serve_detect(const DetectArguments& arguments) {
  arguments.service.run(arguments.model, arguments.stream, [&](const auto& path) {
    Station station = station_for(path, arguments);
    return live::detecting_stage(station.plant, std::move(station.detector));
  });
}

void run_detect(const DetectArguments& arguments) {
  if (arguments.service.wanted(arguments.model, arguments.stream)) return serve_detect(arguments);
  io::SampleOptions options = arguments.stream.checked_options(arguments.model);
  auto [plant, detector] = station_for(arguments.model, arguments);

  std::optional<io::VerdictWriter> writer;
  options.before_wait = [&] {
    if (writer) writer->flush();
  };
  io::SampleReader reader{arguments.stream.data, plant, options};
  writer.emplace(arguments.stream.output, reader.time_name());
  std::uint64_t rows = 0;
  std::uint64_t starting = 0;
  std::uint64_t verdicts = 0;
  std::uint64_t alarms = 0;
  Verdict verdict;
  while (const io::TimedSample* row = reader.next()) {
    if (row->missed > 0) detector.skip(row->missed);
    const bool was_starting = detector.starting();
    if (!row->is_repeat) verdict = detector.step(row->sample);
    if (was_starting && !verdict.alarm && starting++ == 0) {
      note(std::string{io::start_up_note});
    }
    ++rows;
    verdicts += verdict.alarm ? 1 : 0;
    alarms += verdict.alarm.value_or(false) ? 1 : 0;
    writer->write(row->time_text, verdict);
  }
  writer->commit();
  if (rows > 0 && verdicts == 0) {
    warn(fmt::format("none of the {} row(s) got a verdict; start-up took {}.", rows, starting));
  } else if (rows > 0) {
    note(fmt::format("{} alarm(s) in {} verdicts ({:.3g}%); start-up took {} of {} rows.", alarms,
                     verdicts, 100.0 * alarms / verdicts, starting, rows));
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
  command.options.push_back({"--false-alarm", &arguments->false_alarm,
                             "The rate of false alarms on data without noise. By default the "
                             "mechanism's, or 0.01 for a model."});
  arguments->model_arguments.add_to(command);
  arguments->service.add_to(command);
  return command;
}

}  // namespace plantveil::cli
