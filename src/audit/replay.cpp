#include "audit/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "estimate/best_estimate.hpp"
#include "identify/columns.hpp"
#include "model/mechanism_parts.hpp"
#include "stream/detecting_stage.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil {
namespace {

void add_once(std::vector<std::string>& lines, const std::string& line) {
  if (std::ranges::find(lines, line) == lines.end()) lines.push_back(line);
}

// Where a stage finds the values of the column with this name; null if there is none.
using ColumnSource = std::function<const double*(const std::string&)>;

// Steps the loop through one log's rows, and hands each row's result to `use`.
void run_loop(SampleLoop& loop, const Log& log, const ColumnSource& source,
              const std::function<void(Index, const StageResult&)>& use) {
  std::vector<const double*> columns;
  for (const std::string& name : loop.stage().layout().channels) columns.push_back(source(name));
  std::vector<double> values(columns.size());
  for (Index row = 0; row < log.values.rows(); ++row) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      values[i] = columns[i] && std::isfinite(columns[i][row]) ? columns[i][row] : std::nan("");
    }
    use(row, loop.step(log.times.size() > 0 ? log.times[row] : std::nan(""), values));
  }
}

// Adds the verdicts of one log, whose first row is `first` among all.
class VerdictRecorder {
 public:
  VerdictRecorder(Verdicts& verdicts, Index first, const StageLayout& layout)
      : verdicts_(verdicts), first_(first), layout_(layout), tracker_(layout.sensors) {}

  void add(Index row, const StageResult& result) {
    if (result.tested) {
      verdicts_.alarm[first_ + row] = result.alarm ? 1 : 0;
      verdicts_.severity[first_ + row] = result.severity;
    }
    std::optional<Event> ended = tracker_.step(alarm_row(layout_, result));
    if (ended) events_.push_back(std::move(*ended));
  }

  void finish() {
    if (std::optional<Event> open = tracker_.current()) events_.push_back(std::move(*open));
    verdicts_.events.push_back(std::move(events_));
  }

 private:
  Verdicts& verdicts_;
  Index first_;
  const StageLayout& layout_;
  EventTracker tracker_;
  std::vector<Event> events_;
};

void run_station(const Mechanism& mechanism, const Log& log, Index first,
                 const ColumnSource& source, Verdicts& verdicts,
                 const std::function<void(Index)>& progress) {
  auto stage = std::make_unique<DetectingStage>(mechanism, DetectOptions{.blame = true});
  const Detector& detector = stage->detector();
  SampleLoop station{std::move(stage)};
  VerdictRecorder recorder{verdicts, first, station.stage().layout()};
  run_loop(station, log, source, [&](Index row, StageResult result) {
    progress(row);
    if (result.tested) result.severity = detector.score().statistic / detector.score().threshold;
    recorder.add(row, result);
  });
  recorder.finish();
}

void replay_log(const Mechanism& mechanism, std::size_t number, const AuditOptions& options,
                Replay& all, const std::function<void(double)>& progress) {
  const Log& log = all.logs[number];
  const Index first = all.starts[number];
  // The detector may watch any column that never moved in the fitted log, but not the labels.
  std::optional<Index> unseen =
      options.label.empty() ? identify::find_label(log) : identify::find_column(log, options.label);
  for (const std::string& name : channel_names(mechanism.plant)) {
    if (identify::require_column(log, name) == unseen) unseen.reset();
  }
  all.times.segment(first, log.times.size()) = log.times;

  const auto from_log = [&](const std::string& name) {
    const std::optional<Index> column = identify::find_column(log, name);
    return column && column != unseen ? log.values.col(*column).data() : nullptr;
  };
  const auto from_release = [&](const std::string& name) {
    const Index column = place_of(all.columns, name);
    return column >= 0 ? all.released.col(column).data() + first : nullptr;
  };
  const auto warn = [&](const std::string& warning) {
    add_once(all.warnings, fmt::format("{}: {}", identify::title(log), warning));
  };
  const auto report = [&](double pass, Index row) {
    if (row % 256 != 0) return;
    progress((pass + static_cast<double>(row) / static_cast<double>(log.values.rows())) / 3);
  };

  SampleLoop plant{
      masking_stage(mechanism, {.seed = options.seed + number}), {}, {.on_warning = warn}};
  all.columns = plant.stage().layout().columns;
  all.released.resize(all.times.size(), std::ssize(all.columns));
  std::optional<VerdictRecorder> sent;
  if (sends_verdicts(mechanism)) sent.emplace(all.masked, first, plant.stage().layout());
  run_loop(plant, log, from_log, [&](Index row, const StageResult& result) {
    report(0, row);
    for (Index i = 0; i < all.released.cols(); ++i) all.released(first + row, i) = result.values[i];
    if (sent) sent->add(row, result);
  });
  for (const std::string& warning : plant.take_warnings()) warn(warning);

  const Mechanism station = without_noise(mechanism);
  run_station(station, log, first, from_log, all.unmasked, [&](Index row) { report(1, row); });
  if (sent) return sent->finish();
  run_station(station, log, first, from_release, all.masked, [&](Index row) { report(2, row); });
}

}  // namespace

Vector Replay::raw(const std::string& name) const {
  Vector values = Vector::Constant(times.size(), std::nan(""));
  for (std::size_t i = 0; i < logs.size(); ++i) {
    if (const std::optional<Index> column = identify::find_column(logs[i], name)) {
      values.segment(starts[i], logs[i].values.rows()) = logs[i].values.col(*column);
    }
  }
  return values;
}

Vector Replay::raw_if_normal(const std::string& name) const {
  Vector values = raw(name);
  for (Index row = 0; row < values.size(); ++row) {
    if (labels[row] != RowLabel::normal) values[row] = std::nan("");
  }
  return values;
}

attack::Intercepted Replay::intercepted(Matrix values) const {
  attack::Intercepted table{.values = std::move(values), .times = times, .run_starts = starts};
  for (Index j = 0; j < std::ssize(columns); ++j) {
    if (!columns[j].words.empty()) table.categorical.push_back(j);
  }
  return table;
}

Replay replay(const Mechanism& mechanism, std::span<const Log> logs, const AuditOptions& options,
              const std::function<void(double)>& progress) {
  Replay all;
  all.logs = logs;
  Index rows = 0;
  for (const Log& log : logs) all.starts.push_back(std::exchange(rows, rows + log.values.rows()));
  all.times = Vector::Constant(rows, std::nan(""));
  all.unmasked = all.masked = {all.times, all.times};
  all.labels = labels_of(all.logs, options, all.notes);
  for (std::size_t i = 0; i < logs.size(); ++i) {
    replay_log(mechanism, i, options, all, [&](double done) {
      progress((static_cast<double>(i) + done) / static_cast<double>(logs.size()));
    });
  }
  return all;
}

Index place_of(std::span<const OutputColumn> columns, const std::string& name) {
  const auto found = std::ranges::find(columns, name, &OutputColumn::name);
  return found == columns.end() ? -1 : found - columns.begin();
}

}  // namespace plantveil
