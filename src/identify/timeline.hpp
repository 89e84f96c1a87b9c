// The rows of logs, laid out one for each step of the model.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "identify/columns.hpp"
#include "plantveil/monitoring.hpp"

namespace plantveil::identify {

/// Where a step was recorded.
struct Origin {
  Index log = 0;
  Index row = -1;  ///< Negative for a step that the log skips.
};

/// Logs one after another. A short gap is a few rows of NaN; a long one starts a new stretch.
struct Timeline {
  Matrix values;           ///< One row for each step; NaN where nothing was recorded.
  std::vector<Index> age;  ///< For each step, how many steps of its stretch lie before it.
  std::vector<Origin> origins;
  std::optional<double> dt;
  Index off_rows = 0;  ///< Left out, because the plant was off.
};

/// Takes the period from the logs' times unless `dt` is given. A row in which one of the `off`
/// conditions holds is left out, and ends its stretch.
[[nodiscard]] Timeline lay_out(std::span<const Log> logs, std::span<const Column> columns,
                               std::optional<double> dt, std::span<const Condition> off,
                               std::vector<std::string>& warnings);

/// The steps that end `lags` + 1 rows of one stretch with no cell missing.
[[nodiscard]] std::vector<Index> complete_windows(const Matrix& values, std::span<const Index> age,
                                                  Index lags);

}  // namespace plantveil::identify
