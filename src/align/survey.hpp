// The grid that readings keep to, and the resampling that suits each signal.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "align/aligner.hpp"

namespace plantveil {

/// One signal's readings, oldest first. A bad reading has the value NaN.
struct Series {
  std::vector<double> times{};
  std::vector<double> values{};
};

/// The median of the signals' own periods. Those that report at no steady rate count only if there
/// are no others.
[[nodiscard]] std::optional<double> grid_period(std::span<const Series> signals);

/// The phase about which the readings cluster; `preferred` if that is near it, or if they do not.
[[nodiscard]] double grid_phase(std::span<const Series> signals, double period, double preferred);

/// Whether the times keep to a grid, but so loosely that their intervals would miscount its steps.
[[nodiscard]] bool is_jittered(std::span<const double> times);

/// For each signal: `hold` if it is slower than the grid or reports on change, `mean` if it is
/// faster, and else `latest`. Each gets the `max_age` that a hold would need.
///
/// With `by_reading`, the log has a row for each reading. A signal that skips steps and never
/// repeats a value then reports on change; in a table of samples it has merely lost some cells.
[[nodiscard]] std::vector<SignalRecording> choose_resampling(std::span<const Series> signals,
                                                             const Grid& grid, bool by_reading);

}  // namespace plantveil
