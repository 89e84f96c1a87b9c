// How fast a linear system forgets its start, or leaves it behind.
#pragma once

#include <optional>

#include "plantveil/plant.hpp"

namespace plantveil {

/// The steps in which x⁺ = F x shrinks by `factor`, or `limit` if that is fewer.
[[nodiscard]] Index steps_to_shrink(const Matrix& F, double factor, Index limit);

/// The steps in which a simulated plant's signals grow by `factor`; nothing if they do not grow
/// exponentially. With `own_inputs`, the plant's input process closes the loop.
[[nodiscard]] std::optional<Index> steps_to_grow(const Plant& plant, bool own_inputs,
                                                 double factor);

/// The limit of the variance of each entry of S x, where x⁺ = A x + t and Cov t = Q. It is
/// infinite for an entry that sees a mode which is not stable.
[[nodiscard]] Vector stationary_variances(Matrix A, Matrix Q, const Matrix& S);

}  // namespace plantveil
