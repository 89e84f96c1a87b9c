// The learner behind every eavesdropper of the audit: ridge regression, scored out of sample.
#pragma once

#include <span>

#include "plantveil/matrix.hpp"

namespace plantveil {

/// An estimate of `target` for each row, by a regression that has not seen that row's block.
///
/// The eavesdropper gets every advantage: he tries each of `widths` leading columns of `features`
/// with several penalties, and the best of these is returned.
[[nodiscard]] Vector held_out_estimate(const Matrix& features, const Vector& target,
                                       std::span<const Index> widths);

/// 1 − ∑ error² / ∑ (target − its mean)².
[[nodiscard]] double r_squared(const Vector& target, const Vector& estimate);

}  // namespace plantveil
