#include "assess/audit_replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "identify/columns.hpp"
#include "model/step_clock.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"
#include "plantveil/masker.hpp"

namespace plantveil {
namespace {

std::vector<RowLabel> labels_of(const Log& log, const AuditOptions& options,
                                std::vector<std::string>& notes) {
  std::vector<RowLabel> labels(log.values.rows(), RowLabel::normal);
  if (options.fault_start) {
    if (*options.fault_start < 1 || *options.fault_start > log.values.rows()) {
      throw InputError(fmt::format("--fault-start is {}, but {} has the rows 1 to {}.",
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
  result.masked.resizeLike(result.raw);

  Masker masker(mechanism, insecure_key(seed));
  Detector on_raw(mechanism);
  Detector on_masked(on_raw);
  StepClock clock(mechanism.plant.dt);
  const Index outputs = mechanism.plant.C.rows();
  const Index inputs = result.raw.cols() - outputs;
  Sample sample;
  for (Index row = 0; row < result.raw.rows(); ++row) {
    if (row % 1024 == 0)
      progress(static_cast<double>(row) / static_cast<double>(result.raw.rows()));
    if (const std::uint64_t missed = log.times.size() > 0 ? clock.missed_before(log.times[row]) : 0;
        missed > 0) {
      masker.skip(missed);
      on_raw.skip(missed);
      on_masked.skip(missed);
    }
    sample.outputs = result.raw.row(row).head(outputs);
    sample.inputs = result.raw.row(row).tail(inputs);
    const Sample& released = masker.step(sample);
    result.masked.row(row).head(outputs) = released.outputs;
    result.masked.row(row).tail(inputs) = released.inputs;
    result.raw_alarms.push_back(on_raw.step(sample).alarm);
    result.masked_alarms.push_back(on_masked.step(released).alarm);
  }
  for (const std::string& warning : clock.warnings()) {
    result.warnings.push_back(fmt::format("{}: {}", identify::title(log), warning));
  }
  return result;
}

}  // namespace plantveil
