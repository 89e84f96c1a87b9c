#pragma once

#include <span>

#include "plantveil/matrix.hpp"

namespace plantveil {

/// What the predictor makes of one sample. It points into the predictor, until its next step.
struct Residual {
  /// Σ^(−1/2) r, by the Cholesky factor of the outputs that are present; 0 for the others.
  std::span<const double> whitened{};
  /// The channels about the operating point: NaN for a missing output, and the last known value for
  /// a missing input.
  std::span<const double> signals{};
  double z = 0;                  ///< r' Σ⁻¹ r.
  Index degrees_of_freedom = 0;  ///< How many outputs are present.
  bool testable = true;  ///< Whether some are, and the first estimate's error has no part in z.
};

/// Of a simulated row in which every output is present.
[[nodiscard]] inline Residual complete_residual(const Eigen::Ref<const Vector>& whitened,
                                                const Eigen::Ref<const Vector>& signals) {
  return {.whitened = {whitened.data(), static_cast<std::size_t>(whitened.size())},
          .signals = {signals.data(), static_cast<std::size_t>(signals.size())},
          .z = whitened.squaredNorm(),
          .degrees_of_freedom = whitened.size()};
}

}  // namespace plantveil
