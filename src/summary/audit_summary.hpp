// What `assess --data` adds to its summary.
#pragma once

#include <optional>
#include <string>

#include "io/documents/json.hpp"
#include "plantveil/audit.hpp"

namespace plantveil::summary {

/// "0.412 (0.350 to 0.468)".
[[nodiscard]] std::string measured_r2_text(const MeasuredR2& r2);

[[nodiscard]] io::Json audit_json(const Audit& audit);
/// That object as text.
[[nodiscard]] std::string summary_json(const Audit& audit);
/// For a person, without the warnings.
[[nodiscard]] std::string summary_text(const Audit& audit);

[[nodiscard]] io::Json r2_json(const MeasuredR2& r2);

/// Of the labelled faults in all logs.
struct CaughtFaults {
  Index faults = 0;
  Index caught = 0;        ///< With an alarm on any of their rows.
  Index median_delay = 0;  ///< Of those, in rows.
};

[[nodiscard]] CaughtFaults caught_faults(const Audit& audit,
                                         std::optional<Index> LabelledFault::*side);

}  // namespace plantveil::summary
