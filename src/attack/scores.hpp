// How good an estimate of a secret is, and how far a log can tell. Values are in time order.
#pragma once

#include <vector>

#include "plantveil/matrix.hpp"
#include "plantveil/secrecy.hpp"

namespace plantveil::attack {

/// 1 − ∑ error² / ∑ (truth − its mean)². The interval comes from the scatter between stretches of
/// rows, which are longer for a slower secret.
[[nodiscard]] MeasuredR2 r_squared(const Vector& truth, const Vector& estimate);

/// How many independent values a record of the secret is worth: n / (1 + 2 ∑ ρₖ²), with its
/// autocorrelations ρₖ (Bartlett's formula for the variance of a correlation). NaNs are left out.
[[nodiscard]] double independent_values(const Vector& secret);

/// With fewer, the log is too short for how slowly the secret moves: eavesdroppers who fail on it
/// may well succeed on a longer one.
inline constexpr double fewest_independent_values = 50;

/// The values of a secret that takes only a few, such as on and off, in order. Otherwise none.
[[nodiscard]] std::vector<double> few_levels(const Vector& secret);

}  // namespace plantveil::attack
