#include "cli/stream_arguments.hpp"

#include <unistd.h>

#include <optional>
#include <utility>

#include "cli/console.hpp"
#include "io/files/input_file.hpp"
#include "io/files/output_file.hpp"
#include "io/tables/read_ahead.hpp"
#include "io/tables/result_writer.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::cli {
namespace {

io::SampleOptions reading_for(Stage& stage, io::SampleOptions options) {
  options.optional_columns = stage.layout().watched;
  if (stage.layout().relays) {
    options.word_columns[suspect_column] = [&stage](auto word) { return stage.code_of(word); };
    options.period = 0;  // Each row is passed on as it stands.
  }
  return options;
}

}  // namespace

void StreamArguments::add_to(Command& command) {
  command.options.push_back({"DATA", &data, "A table of samples. By default, standard input."});
  command.options.push_back(
      {"-o,--output", &output, "Where to write. By default, standard output."});
  command.declare(options_of(loop));
  table.add_to(command);
}

io::SampleOptions StreamArguments::checked_options(const std::string& model) const {
  io::refuse_overwriting(model, output);
  io::refuse_overwriting(data, output);
  if (io::is_standard_stream(data) && io::is_standard_stream(model)) {
    throw InputError("standard input cannot hold both the model and the data. Name a DATA file.");
  }
  if (io::is_standard_stream(data) && isatty(STDIN_FILENO) != 0) {
    note("reading samples from the terminal. Ctrl-D ends them.");
  }
  return {.table = table.options(), .period = loop.period, .on_warning = warn};
}

LoopTally StreamArguments::run(std::unique_ptr<Stage> stage, io::SampleOptions options,
                               io::EventWriter* events,
                               const std::function<std::unique_ptr<Stage>()>& otherwise) const {
  const std::string opening = io::source_name(data) + ": ";
  const Listeners listeners{[&](const std::string& text) { note(opening + text); },
                            [&](const std::string& text) { warn(opening + text); }};
  std::optional<io::ResultWriter> writer;
  options.before_wait = [&] {
    if (writer) writer->flush();
  };
  io::SampleOptions reading = reading_for(*stage, options);
  if (otherwise) {
    reading.otherwise = [&] {
      stage = otherwise();
      return io::sample_request(stage->layout().names, reading_for(*stage, options));
    };
  }
  io::ReadAhead rows{data, Plant{stage->layout().names}, std::move(reading)};
  const io::SampleReader& reader = rows.reader();

  SampleLoop samples{std::move(stage), loop, listeners};
  const StageLayout& layout = samples.stage().layout();
  EventTracker tracker{layout.sensors};
  writer.emplace(output, reader.time_name(), layout.columns, options.releases_time);
  if (reader.is_aligned() && options.releases_time) writer->spell_missing();
  while (const io::TimedSample* row = rows.next()) {
    if (row->starts_run) samples.clock().start_run();
    // The noise runs on, as it must for a station that is not told of runs.
    if (row->starts_run && !options.releases_time) samples.skip(io::steps_between_runs);
    const StageResult& result = samples.step(row->time, row->values);
    if (result.starting && samples.tally().starting == 1) note(std::string{start_up_note});
    writer->write(row->time_text, result.values);
    if (events == nullptr) continue;
    if (const auto ended = tracker.step(alarm_row(layout, result, row->time_text)))
      events->write(*ended);
  }
  writer->commit();
  if (events != nullptr) {
    if (const auto last = tracker.current()) events->write(*last);
    events->commit();
  }

  if (const std::vector<std::string> absent = reader.absent(); !absent.empty()) {
    listeners.on_note("the table lacks " + listed(absent) +
                      ", so the off conditions and invariants on those columns were not checked.");
  }
  for (const std::string& text : samples.notes()) listeners.on_note(text);
  for (const std::string& text : samples.take_warnings()) listeners.on_warning(text);
  return samples.tally();
}

}  // namespace plantveil::cli
