// What `fit` prints.
#pragma once

#include <string>
#include <vector>

#include "plantveil/fit.hpp"

namespace plantveil::summary {

/// One JSON object with everything in `fit` but the model's matrices.
[[nodiscard]] std::string summary_json(const Fit& fit);
/// A few plain lines, with the findings on columns that are sent. The notes and the warnings are
/// not among them.
[[nodiscard]] std::string summary_text(const Fit& fit);
/// The technical figures, and each finding in full, which follow those on request.
[[nodiscard]] std::string details_text(const Fit& fit);
/// Why columns were left out, one note for each reason, and then the fit's own notes.
[[nodiscard]] std::vector<std::string> notes_of(const Fit& fit);

}  // namespace plantveil::summary
