#include "audit/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "identify/columns.hpp"
#include "plantveil/error.hpp"
#include "stream/detecting_stage.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil {
namespace {

std::vector<RowLabel> labels_of(const Log& log, const AuditOptions& options,
                                std::vector<std::string>& notes) {
  std::vector<RowLabel> labels(log.values.rows(), RowLabel::normal);
  if (options.fault_start) {
    if (*options.fault_start < 1 || *options.fault_start > log.values.rows()) {
      throw InputError(fmt::format("`fault_start` is {}, but {} has the rows 1 to {}.",
                                   *options.fault_start, identify::title(log), log.values.rows()));
    }
    std::fill(labels.begin() + *options.fault_start - 1, labels.end(), RowLabel::faulty);
    return labels;
  }
  const std::optional<Index> column = options.label.empty()
                                          ? identify::find_label(log)
                                          : identify::require_column(log, options.label);
  if (!column) return labels;
  notes.push_back(fmt::format("Rows where '{}' is not 0 count as faulty.", log.names[*column]));
  for (Index row = 0; row < log.values.rows(); ++row) {
    const double value = log.values(row, *column);
    if (value != 0) labels[row] = std::isnan(value) ? RowLabel::unknown : RowLabel::faulty;
  }
  return labels;
}

std::vector<std::optional<bool>> station_alarms(const Mechanism& mechanism, const Matrix& rows,
                                                const Vector& times,
                                                const std::function<void(double)>& progress) {
  SampleLoop station{std::make_unique<DetectingStage>(mechanism)};
  const Matrix verdicts = station.run(rows, times, progress);
  std::vector<std::optional<bool>> alarms;
  for (const double alarm : verdicts.col(1)) {
    alarms.push_back(std::isnan(alarm) ? std::nullopt : std::optional{alarm != 0});
  }
  return alarms;
}

}  // namespace

Replay replay(const Mechanism& mechanism, const Log& log, const AuditOptions& options,
              std::uint64_t seed, const std::function<void(double)>& progress) {
  std::vector<Index> columns;
  for (const std::string& name : channel_names(mechanism.plant)) {
    columns.push_back(identify::require_column(log, name));
  }
  Replay result;
  result.labels = labels_of(log, options, result.notes);
  result.raw = log.values(Eigen::all, columns);

  const auto warn = [&](const std::string& warning) {
    result.warnings.push_back(fmt::format("{}: {}", identify::title(log), warning));
  };
  SampleLoop plant{masking_stage(mechanism, {.seed = seed}), {}, {.on_warning = warn}};
  result.masked = plant.run(result.raw, log.times, [&](double done) { progress(done / 3); });
  for (const std::string& warning : plant.take_warnings()) warn(warning);

  result.raw_alarms = station_alarms(mechanism, result.raw, log.times,
                                     [&](double done) { progress((1 + done) / 3); });
  result.masked_alarms = station_alarms(mechanism, result.masked, log.times,
                                        [&](double done) { progress((2 + done) / 3); });
  return result;
}

}  // namespace plantveil
