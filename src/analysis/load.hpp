#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

/// What noise uses up at each step. It is linear in the noise's covariance. The same type holds
/// prices for a load, and the constraints' multipliers.
struct Load {
  Matrix residual;  ///< Mₖ, added to the whitened residual's covariance; the steps side by side.
  Matrix variance;  ///< The noise's variance: a row for each channel, a column for each step.
};

[[nodiscard]] Load zero_load(Index outputs, Index channels, Index steps);
[[nodiscard]] double dot(const Load& first, const Load& second);
[[nodiscard]] Load operator+(const Load& first, const Load& second);
[[nodiscard]] Load operator*(double factor, const Load& load);

}  // namespace plantveil
