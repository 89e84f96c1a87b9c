// The noise level that real residuals allow.
//
// A fitted model's residuals are not quite Gaussian, and so the same noise raises the false-alarm
// rate on real rows by more, or less, than the model says. The noise is Gaussian and independent of
// the data, so each held-out row's chance of an alarm under it can be computed.
#pragma once

#include <optional>
#include <span>

#include "plantveil/measured_rate.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// The false-alarm rate that the model may have at the mechanism's threshold, so that the rate on
/// new rows rises by at most `promised_rate` − a, with 90% confidence. It is never more than
/// `promised_rate`, and is just that for a written model.
///
/// `added` is what some noise adds to the whitened residual's covariance. Only its shape counts,
/// and if it is empty a typical shape is taken.
[[nodiscard]] double model_rate(const Mechanism& mechanism, const Matrix& added,
                                double promised_rate);

/// The false-alarm rates on the held-out rows; nothing for a written model. `added` is as above for
/// each step of a window, and the masked rate is that of the worst.
[[nodiscard]] std::optional<AlarmRates> held_out_rates(const Mechanism& mechanism,
                                                       std::span<const Matrix> added);

}  // namespace plantveil
