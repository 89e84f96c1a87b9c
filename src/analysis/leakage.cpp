#include "analysis/leakage.hpp"

#include <cmath>
#include <limits>

namespace plantveil {

template <class Scalar>
Leakage<Scalar>::Leakage(const Coherence<Scalar>& coherence, const Dense<Scalar>& E)
    : value_(std::numeric_limits<double>::infinity()) {
  Dense<Scalar> inner = gram(E);
  inner.diagonal().array() += 1;
  std::optional<Dense<Scalar>> factor = cholesky(std::move(inner));
  if (!factor) {
    return;
  }
  const Dense<Scalar> half = solve_lower(*factor, Dense<Scalar>(E * coherence.G.adjoint()));
  const Dense<Scalar> K = solve_lower_adjoint(*factor, half);
  factor = cholesky(Dense<Scalar>(coherence.unexplained + gram(Dense<Scalar>(half.adjoint()))));
  if (!factor) {
    return;
  }
  root_ = std::move(*factor);
  value_ = -log_det_of_factor(root_);
  whitened_K_ = solve_lower(root_, Dense<Scalar>(K.adjoint()));
  U_ = coherence.G;
  U_.noalias() -= K.adjoint() * E;
}

template <class Scalar>
bool Leakage<Scalar>::is_exact() const {
  return !std::isfinite(value_) || (root_.diagonal().array().abs2() < 1e-13).any();
}

template <class Scalar>
Dense<Scalar> Leakage<Scalar>::gradient() const {
  // E U* = K, so the gradient −2 E U* Ω⁻¹ U needs no product of full width but the last.
  const Dense<Scalar> mixing = solve_lower_adjoint(root_, Dense<Scalar>(-2.0 * whitened_K_));
  return mixing.adjoint() * U_;
}

template <class Scalar>
Dense<Scalar> Leakage<Scalar>::slope_factor() const {
  return solve_lower(root_, U_);
}

template <class Scalar>
double Leakage<Scalar>::lagrangian_bound(const Dense<Scalar>& A, const Dense<Scalar>& slope) const {
  // f is convex and not negative, so f(V') ≥ θ (f + tr Γ V − tr Γ V') for its slope −Γ at V and any
  // θ in [0, 1]. tr(A V') outweighs the last term if θ Γ ⪯ A.
  const std::optional<Dense<Scalar>> factor = cholesky(A);
  if (!factor || slope.size() == 0) {
    return slope.size() == 0 ? value_ : 0;
  }
  const Dense<Scalar> relative = solve_lower(*factor, Dense<Scalar>(slope.adjoint())).adjoint();
  const double largest = symmetric_eigenvalues(gram(relative)).maxCoeff();
  return (value_ + whitened_K_.squaredNorm()) / std::max(1.0, largest);
}

template <class Scalar>
double entropy_lagrangian_minimum(const Dense<Scalar>& A, double weight) {
  if (A.size() == 0) {
    return 0;
  }
  const std::optional<Dense<Scalar>> factor = cholesky(A);
  if (!factor) {
    return -std::numeric_limits<double>::infinity();
  }
  // At J = weight · A⁻¹.
  const auto size = static_cast<double>(A.rows());
  return weight * (log_det_of_factor(*factor) + size * (1 - std::log(weight)));
}

Unhideable::Unhideable()
    : InputError(
          "the leakage is unbounded: channels that may carry no noise give the private output "
          "exactly. Let them carry noise (see `input_weight`, `max_distortion` and the model's "
          "'isolated' and 'steps'), or do not send them") {}

template class Leakage<double>;
template class Leakage<Complex>;
template double entropy_lagrangian_minimum(const Matrix&, double);
template double entropy_lagrangian_minimum(const ComplexMatrix&, double);

}  // namespace plantveil
