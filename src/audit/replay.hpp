// Logs, put through the masker and the detector just as `mask` and `detect` would.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "attack/intercepted.hpp"
#include "audit/labels.hpp"
#include "model/column.hpp"
#include "plantveil/audit.hpp"

namespace plantveil {

/// The detector's output for each row; NaN where there is no verdict.
struct Verdicts {
  Vector severity;  ///< The rule's statistic over its threshold, where the station has it.
  Vector alarm;
  std::vector<std::vector<Event>> events{};  ///< For each log.
};

/// The rows of all logs, one after another.
struct Replay {
  std::span<const Log> logs;
  std::vector<Index> starts;  ///< Each log's first row.
  Vector times;               ///< NaN for a log without any.
  std::vector<RowLabel> labels;

  std::vector<OutputColumn> columns;  ///< What leaves the plant, which need not be its channels.
  Matrix released;
  Verdicts unmasked;
  Verdicts masked;

  std::vector<std::string> notes;
  std::vector<std::string> warnings;

  /// A column of the logs; NaN in those that lack it.
  [[nodiscard]] Vector raw(const std::string& name) const;
  /// The same with NaN in the rows that are not normal.
  [[nodiscard]] Vector raw_if_normal(const std::string& name) const;
  /// The released rows, which `values` starts with, as an eavesdropper gets them.
  [[nodiscard]] attack::Intercepted intercepted(Matrix values) const;
};

/// `progress` gets the share of the rows that is done.
[[nodiscard]] Replay replay(const Mechanism& mechanism, std::span<const Log> logs,
                            const AuditOptions& options,
                            const std::function<void(double)>& progress);

/// The place of the column with this name, or -1.
[[nodiscard]] Index place_of(std::span<const OutputColumn> columns, const std::string& name);

}  // namespace plantveil
