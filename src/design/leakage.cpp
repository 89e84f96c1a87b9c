#include "design/leakage.hpp"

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
  const Dense<Scalar> inverse = invert_lower(std::move(*factor));
  const Dense<Scalar> B = E * coherence.G.adjoint();
  const Dense<Scalar> half = inverse * B;
  K_.noalias() = inverse.adjoint() * half;
  Dense<Scalar> Omega = coherence.unexplained;
  Omega.noalias() += half.adjoint() * half;
  factor = cholesky(std::move(Omega));
  if (!factor) {
    return;
  }
  value_ = -log_det_of_factor(*factor);
  whiten_ = invert_lower(std::move(*factor));
  U_ = coherence.G;
  U_.noalias() -= K_.adjoint() * E;
}

template <class Scalar>
bool Leakage<Scalar>::is_exact() const {
  return !std::isfinite(value_) || (whiten_.diagonal().array().abs2() > 1e13).any();
}

template <class Scalar>
Dense<Scalar> Leakage<Scalar>::gradient() const {
  // E U* = K, so the gradient −2 E U* Ω⁻¹ U needs no product of full width but the last.
  const Dense<Scalar> half = K_ * whiten_.adjoint();
  const Dense<Scalar> mixing = Scalar{-2} * half * whiten_;
  return mixing * U_;
}

template <class Scalar>
Dense<Scalar> Leakage<Scalar>::slope_factor() const {
  return whiten_ * U_;
}

template <class Scalar>
double Leakage<Scalar>::least_priced(const Dense<Scalar>& A, const Dense<Scalar>& slope) const {
  // f is convex and not negative, so f(V') ≥ θ (f + tr Γ V − tr Γ V') for its slope −Γ at V and any
  // θ in [0, 1]. The price outweighs the last term if θ Γ ⪯ A.
  const std::optional<Dense<Scalar>> factor = cholesky(A);
  if (!factor || slope.size() == 0) {
    return slope.size() == 0 ? value_ : 0;
  }
  Dense<Scalar> relative = slope;
  factor->adjoint()
      .template triangularView<Eigen::Upper>()
      .template solveInPlace<Eigen::OnTheRight>(relative);
  const double largest = symmetric_eigenvalues(gram(relative)).maxCoeff();
  return (value_ + (K_ * whiten_.adjoint()).squaredNorm()) / std::max(1.0, largest);
}

template <class Scalar>
double least_priced_entropy(const Dense<Scalar>& A, double weight) {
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
          "exactly. "
          "Let them carry noise (see --input-weight, --max-distortion and the model's 'isolated' "
          "and "
          "'steps'), or do not send them") {}

template class Leakage<double>;
template class Leakage<Complex>;
template double least_priced_entropy(const Matrix&, double);
template double least_priced_entropy(const ComplexMatrix&, double);

}  // namespace plantveil
