#pragma once

#include "plantveil/plant.hpp"

namespace plantveil {

/// The standard errors by which a calibration errs on the safe side: 90% confidence, one-sided.
inline constexpr double calibration_margin = 1.2816;

/// A level that new rows exceed less often than `rate`, by `margin` standard errors. Beyond the
/// rows' own reach it follows an exponential tail.
[[nodiscard]] double tail_quantile(Vector statistic, double bunching, double rate, double margin);

/// Σ^(−1/2) r for each held-out residual r, one in each row. Empty if there are none to go by.
[[nodiscard]] Matrix whitened_held_out_residuals(const Plant& plant, const Predictor& predictor);

/// The statistic's threshold for this false-alarm rate: the chi-squared quantile, or that of the
/// held-out residuals if it is higher. Throws InputError unless the rate is in (0, 1).
[[nodiscard]] double alarm_threshold(const Plant& plant, const Predictor& predictor,
                                     double false_alarm);

}  // namespace plantveil
