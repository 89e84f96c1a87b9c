#include "simulate/growth.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/signals.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {

Index steps_to_shrink(const Matrix& F, double factor, Index limit) {
  const double radius = spectral_radius(F);
  if (!(radius < 1)) return limit;
  // A chain of delays has radius 0, yet remembers for as many steps as it has states.
  const double steps = static_cast<double>(F.rows()) + std::log(factor) / -std::log(radius);
  return static_cast<Index>(std::min(std::ceil(steps), static_cast<double>(limit)));
}

std::optional<Index> steps_to_grow(const Plant& plant, bool own_inputs, double factor) {
  const bool closed_loop = own_inputs && plant.input_process;
  const double radius = spectral_radius(
      closed_loop ? observed_process(plant, Eavesdropper::masked_only).signals.A : plant.A);
  if (radius < 1 + 1e-7) return std::nullopt;  // Rounding splits a double integrator's root.
  return static_cast<Index>(std::log(factor) / std::log(radius));
}

// Doubling: after each round, Q is the covariance after `steps` steps, and A their transition.
Vector stationary_variances(Matrix A, Matrix Q, const Matrix& S) {
  constexpr Index longest_memory = Index{1} << 32U;
  constexpr double unbounded = std::numeric_limits<double>::infinity();
  Vector limits = Vector::Constant(S.rows(), unbounded);
  Vector variances = congruence(S, Q).diagonal();
  for (Index steps = 1; steps < longest_memory && Q.allFinite() && !limits.allFinite();
       steps *= 2) {
    const Vector added = congruence(S * A, Q).diagonal();
    variances += added;
    for (Index i = 0; i < S.rows(); ++i) {
      const bool converged = steps >= A.rows() && std::abs(added(i)) <= 1e-6 * variances(i);
      if (converged && limits(i) == unbounded) limits(i) = variances(i);
    }
    Q += congruence(A, Q);
    A = A * A;
  }
  return limits;
}

}  // namespace plantveil
