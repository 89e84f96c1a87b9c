// What held-out residuals say about a model, and about the log that it came from.
#pragma once

#include <span>

#include "identify/timeline.hpp"
#include "identify/validation.hpp"

namespace plantveil::identify {

/// Fills in the quality of each output's fit, and the whiteness of the residuals.
void judge_outputs(Fit& fit, const Validation& validation, const Layout& layout);

/// Stores the held-out residuals in the plant, and fills in the thresholds and the measured rates.
void calibrate_detector(Fit& fit, const Validation& validation);

/// Warns of rows that do not look like normal operation.
void warn_of_abnormal_rows(Fit& fit, const Validation& validation, const Timeline& timeline,
                           std::span<const Log> logs);

}  // namespace plantveil::identify
