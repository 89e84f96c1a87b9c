#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

/// M(V): the covariances that noise adds at each step, which are all that the design's constraints
/// see of it. M is linear in the noise's covariance V.
struct AddedCovariance {
  Matrix residual;  ///< Mₖ, added to the whitened residual's covariance; the steps side by side.
  Matrix variance;  ///< The noise's variance: a row for each channel, a column for each step.
};

/// Λ, a linear functional on those: ⟨Λ, M⟩ is `dot`. Its parts are the matrices Λₖ ⪰ 0, and μ ≥ 0.
using Dual = AddedCovariance;

[[nodiscard]] AddedCovariance no_added_covariance(Index outputs, Index channels, Index steps);
[[nodiscard]] double dot(const AddedCovariance& first, const AddedCovariance& second);
[[nodiscard]] AddedCovariance operator+(const AddedCovariance& first,
                                        const AddedCovariance& second);
[[nodiscard]] AddedCovariance operator*(double factor, const AddedCovariance& added);

}  // namespace plantveil
