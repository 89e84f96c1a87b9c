// Which rows of a log are normal, and which hold a fault.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "plantveil/audit.hpp"

namespace plantveil {

enum class RowLabel { normal, faulty, unknown };

/// One for each row of one log after another. How they were read is added to `notes`.
[[nodiscard]] std::vector<RowLabel> labels_of(std::span<const Log> logs,
                                              const AuditOptions& options,
                                              std::vector<std::string>& notes);

}  // namespace plantveil
