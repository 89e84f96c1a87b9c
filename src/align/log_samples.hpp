// Whole logs through the aligner.
#pragma once

#include <span>
#include <vector>

#include "align/survey.hpp"
#include "plantveil/log.hpp"

namespace plantveil {

/// One log for each run.
[[nodiscard]] std::vector<Log> split_runs(std::vector<Log> logs);

/// Makes bad cells of those in a column that hold a code, and counts them.
Index remove_missing_codes(Log& log, Index column, std::span<const double> codes);

/// The readings in these columns of a log that has times.
[[nodiscard]] std::vector<Series> series_of(const Log& log, std::span<const Index> columns);

/// Whether the signals take turns in the rows, so that a row is no sample.
[[nodiscard]] bool is_staggered(std::span<const Series> signals, double period);

/// The log on a grid, with one of `signals` for each of its columns. Words are held.
[[nodiscard]] Log aligned_log(const Log& log, const Grid& grid,
                              const std::vector<SignalRecording>& signals);

/// Logs as `mask` would take them: without the model's missing-value codes, and aligned as the
/// model says or as their form needs. Each run becomes a log. A second call changes nothing.
[[nodiscard]] std::vector<Log> logs_as_samples(std::span<const Log> logs, const Plant& plant);

/// The grid for new readings of a model's signals; empty if nothing shows a period. A dt that the
/// model does not resample by may be in another unit than the times, so they have the last word.
[[nodiscard]] std::optional<Grid> grid_for(std::span<const Series> signals,
                                           const Recording& recording, std::optional<double> dt);

}  // namespace plantveil
