// What `assess --data` adds to its summary.
#pragma once

#include <string>

#include "io/json.hpp"
#include "plantveil/audit.hpp"

namespace plantveil::io {

[[nodiscard]] Json audit_json(const Audit& audit);
/// That object as text.
[[nodiscard]] std::string summary_json(const Audit& audit);
/// For a person, without the warnings.
[[nodiscard]] std::string summary_text(const Audit& audit);

}  // namespace plantveil::io
