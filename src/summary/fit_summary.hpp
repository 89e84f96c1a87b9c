// What `fit` prints.
#pragma once

#include <string>

#include "plantveil/fit.hpp"

namespace plantveil::summary {

/// One JSON object with everything in `fit` but the model's matrices.
[[nodiscard]] std::string summary_json(const Fit& fit);
/// For a person. It has the findings, but not the notes and warnings.
[[nodiscard]] std::string summary_text(const Fit& fit);

}  // namespace plantveil::summary
