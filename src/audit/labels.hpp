// Which rows of a log are normal, and which hold a fault.
#pragma once

#include <string>
#include <vector>

#include "plantveil/audit.hpp"

namespace plantveil {

enum class RowLabel { normal, faulty, unknown };

/// One for each row. How they were read is added to `notes`.
[[nodiscard]] std::vector<RowLabel> labels_of(const Log& log, const AuditOptions& options,
                                              std::vector<std::string>& notes);

}  // namespace plantveil
