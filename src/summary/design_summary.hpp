// What `design` tells its user.
#pragma once

#include <string>

#include "plantveil/design.hpp"

namespace plantveil::summary {

/// One JSON object, with null for what is infinite.
[[nodiscard]] std::string summary_json(const Design& design);
/// The verdict and a few plain lines. The notes and the warnings are not among them.
[[nodiscard]] std::string summary_text(const Design& design);
/// The technical figures, which follow those on request.
[[nodiscard]] std::string details_text(const Design& design);

}  // namespace plantveil::summary
