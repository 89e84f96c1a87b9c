// The one solver behind `paper`, `window` and `stream`. Over the covariances V of the hiding noise
// and J of the input noise, it solves
//
//     minimise    f(V, J) = log det(Y + V) − log det(Z + V) − w log det J
//     subject to  c(M(V, J)) ≤ 0,    V ⪰ 0,    J ≻ 0.
//
// Y is the covariance of what the eavesdropper observes, and Z the same given the private signal,
// so f is twice the leakage less w times twice the input noise's entropy. It is convex. M is the
// linear map to what the noise adds at the detector, and c is in constraints.hpp.
//
// The variables x are factors, V = X X' and J = W W', so there is no cone to stay in. The method of
// multipliers minimises the augmented Lagrangian over x by L-BFGS, and then sets λ to λ₊:
//
//     L(x; λ, ρ) = f + ∑ (λ₊² − λ²) / 2ρ,    λ₊ = (λ + ρ c)₊
//     ∇L = ∇(f + ⟨Λ, M⟩),                    Λ = ∑ λ₊ ∂c/∂M, held fixed.
//
// Any iterate gives two bounds on the optimum f*. Scaling the noise onto the constraints gives a
// feasible point, even if the solver is interrupted. And weak duality gives
//
//     f* ≥ inf over V and J of (f + ⟨Λ, M⟩) − σ(Λ),
//
// where σ(Λ) is the greatest ⟨Λ, M⟩ that the constraints allow, linearised at x. The solver stops
// when the gap between the two is within the tolerance. docs/method.md has the derivation.
#pragma once

#include "design/constraints.hpp"
#include "design/monitor.hpp"

namespace plantveil {

/// f and M as functions of x. f is summed over the constraints' steps. x is preconditioned, so that
/// |x|² is about ⟨Λ, M⟩ at unit multipliers.
class Problem {
 public:
  virtual ~Problem() = default;

  [[nodiscard]] virtual Vector start() const = 0;
  /// Returns f, which is infinite outside its domain, and adds M to `added`.
  virtual double evaluate(const Vector& x, AddedCovariance& added) = 0;

  // These two are about the point last evaluated.

  /// ∇(f + ⟨Λ, M⟩).
  [[nodiscard]] virtual Vector gradient(const Dual& dual) const = 0;
  /// A lower bound on inf (f + ⟨Λ, M⟩), which is tight if the point attains it.
  [[nodiscard]] virtual double lagrangian_bound(const Dual& dual) const = 0;
};

struct Solution {
  Vector x;  ///< Feasible.
  Multipliers multipliers{};
  Dual dual{};
  double dual_bound = 0;  ///< On the cost, in nats per step; −∞ without a certificate.
  bool converged = false;
};

struct SolveOptions {
  double tolerance = 1e-6;
  bool certify = true;  ///< Otherwise the solver stops on its own estimate of the gap.
  Solution warm{};      ///< Its point and its multipliers are used if it has them.
};

[[nodiscard]] Solution solve(Problem& problem, const Constraints& constraints,
                             const SolveOptions& options, Monitor& monitor);

}  // namespace plantveil
