// A log, put through the masker and the detector just as `mask` and `detect` would.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "plantveil/audit.hpp"

namespace plantveil {

enum class RowLabel { normal, faulty, unknown };

struct Replay {
  Matrix raw;  ///< A row for each of the log's, and a column for each channel.
  Matrix masked;
  std::vector<RowLabel> labels;
  std::vector<std::optional<bool>> raw_alarms;  ///< Empty where there is no verdict.
  std::vector<std::optional<bool>> masked_alarms;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// `progress` gets the share of the rows that is done.
[[nodiscard]] Replay replay(const Mechanism& mechanism, const Log& log, const AuditOptions& options,
                            std::uint64_t seed, const std::function<void(double)>& progress);

}  // namespace plantveil
