// What `assess --data` adds to its summary.
#pragma once

#include <string>

#include "io/documents/json.hpp"
#include "plantveil/audit.hpp"

namespace plantveil::summary {

[[nodiscard]] io::Json audit_json(const Audit& audit);
/// That object as text.
[[nodiscard]] std::string summary_json(const Audit& audit);
/// For a person, without the warnings.
[[nodiscard]] std::string summary_text(const Audit& audit);

}  // namespace plantveil::summary
