#include "audit/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "identify/columns.hpp"
#include "stream/detecting_stage.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil {
namespace {

void add_once(std::vector<std::string>& lines, const std::string& line) {
  if (std::ranges::find(lines, line) == lines.end()) lines.push_back(line);
}

// Runs a station over one log's rows, and writes its verdicts from row `first` on.
void run_station(std::unique_ptr<Stage> stage, const Matrix& rows, const Vector& times, Index first,
                 Verdicts& verdicts, const std::function<void(double)>& progress) {
  SampleLoop station{std::move(stage)};
  const Matrix results = station.run(rows, times, progress);
  const std::vector<OutputColumn>& columns = station.stage().layout().columns;
  verdicts.alarm.segment(first, rows.rows()) = results.col(place_of(columns, "alarm"));
  verdicts.statistic.segment(first, rows.rows()) = results.col(place_of(columns, "z"));
}

void replay_log(const Mechanism& mechanism, std::size_t number, const AuditOptions& options,
                Replay& all, const std::function<void(double)>& progress) {
  const Log& log = all.logs[number];
  const Index first = all.starts[number];
  std::vector<Index> channels;
  for (const std::string& name : channel_names(mechanism.plant)) {
    channels.push_back(identify::require_column(log, name));
  }
  std::vector<std::string> notes;
  const std::vector<RowLabel> labels = labels_of(log, options, notes);
  all.labels.insert(all.labels.end(), labels.begin(), labels.end());
  for (const std::string& note : notes) add_once(all.notes, note);
  all.times.segment(first, log.times.size()) = log.times;

  const auto warn = [&](const std::string& warning) {
    add_once(all.warnings, fmt::format("{}: {}", identify::title(log), warning));
  };
  const Matrix raw = log.values(Eigen::all, channels);
  SampleLoop plant{
      masking_stage(mechanism, {.seed = options.seed + number}), {}, {.on_warning = warn}};
  const Matrix released = plant.run(raw, log.times, [&](double done) { progress(done / 3); });
  for (const std::string& warning : plant.take_warnings()) warn(warning);
  all.columns = plant.stage().layout().columns;
  all.released.resize(all.times.size(), released.cols());
  all.released.middleRows(first, released.rows()) = released;

  run_station(std::make_unique<DetectingStage>(mechanism), raw, log.times, first, all.unmasked,
              [&](double done) { progress((1 + done) / 3); });
  run_station(std::make_unique<DetectingStage>(mechanism), released, log.times, first, all.masked,
              [&](double done) { progress((2 + done) / 3); });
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

Replay replay(const Mechanism& mechanism, std::span<const Log> logs, const AuditOptions& options,
              const std::function<void(double)>& progress) {
  Replay all;
  all.logs = logs;
  Index rows = 0;
  for (const Log& log : logs) all.starts.push_back(std::exchange(rows, rows + log.values.rows()));
  all.times = Vector::Constant(rows, std::nan(""));
  all.unmasked = all.masked = {all.times, all.times};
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
