// From logs as they were recorded to logs with one row for each sample.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "plantveil/fit.hpp"

namespace plantveil::identify {

struct SampledLogs {
  std::vector<Log> logs;  ///< One for each run, without missing-value codes.
  FitOptions options;     ///< With columns by name, row counters ignored, and the grid's period.
  Recording recording{};  ///< What was done, for every column that may be modelled.
};

/// Tells of each choice in `notes`.
[[nodiscard]] SampledLogs sample_logs(std::vector<Log> logs, const FitOptions& options,
                                      std::vector<std::string>& notes);

/// Gives a fitted plant the recording and the units of its own signals.
void store_recording(Plant& plant, const SampledLogs& sampled);

/// Lists such as "3,5-7", with the names of those columns of the table in place of the numbers.
[[nodiscard]] std::vector<std::string> with_column_names(std::span<const std::string> lists,
                                                         const Log& log);

}  // namespace plantveil::identify
