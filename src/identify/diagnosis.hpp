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

// These warn of rows that are not normal operation.
void warn_of_labelled_faults(Fit& fit, std::span<const Log> logs);
void warn_of_huge_error(Fit& fit, const Validation& validation, std::span<const Origin> origins,
                        std::span<const Log> logs);
/// Where they have raised the threshold far above the model's.
void warn_of_blunt_detector(Fit& fit, const Validation& validation, std::span<const Origin> origins,
                            std::span<const Log> logs);

}  // namespace plantveil::identify
