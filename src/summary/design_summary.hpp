// What `design` tells its user.
#pragma once

#include <string>

#include "plantveil/design.hpp"

namespace plantveil::summary {

/// One JSON object, with null for what is infinite.
[[nodiscard]] std::string summary_json(const Design& design);
/// A few lines for a person. The notes and the warnings are not among them.
[[nodiscard]] std::string summary_text(const Design& design);

}  // namespace plantveil::summary
