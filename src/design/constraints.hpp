// The constraints c(M) ≤ 0 of the problem in solver.hpp. At each step k they are
//
//     quantile     (q(Mₖ + M₀) − α) / slack ≤ 0     q is the 1 − rate quantile of the statistic
//  or ellipsoid    Mₖ / slack − I ⪯ 0               the paper's I + Mₖ + M₀ ⪯ β* I
//     caps         varianceᵢₖ / capᵢ − 1 ≤ 0        for each channel i that has one
//
// α is the threshold and M₀ the background. Each c is scaled to run from −1 with no noise to 0 at
// its limit, so that one penalty parameter suits all.
#pragma once

#include "analysis/added_covariance.hpp"

namespace plantveil {

enum class AlarmLimit { none, ellipsoid, quantile };

struct Limits {
  AlarmLimit alarms = AlarmLimit::none;
  double threshold = 0;
  double rate = 0;
  Matrix background;  ///< M₀: what noise that is not being designed adds to every Mₖ.
  Vector variance;    ///< The most for each channel; infinite if it has no cap.
};

/// λ ≥ 0, laid out as M is. `residual` has a number for each quantile, or a matrix for each
/// ellipsoid.
using Multipliers = AddedCovariance;

/// The constraints' terms in the augmented Lagrangian, at one M.
struct ConstraintTerms {
  double value = 0;         ///< ∑ (λ₊² − λ²) / 2ρ; or ⟨λ, c⟩ if ρ = 0.
  Dual dual;                ///< Its gradient, Λ = ∑ λ₊ ∂c/∂M.
  Multipliers multipliers;  ///< λ₊ = (λ + ρ c)₊, their next estimate.
  double support = 0;       ///< σ(Λ): the greatest ⟨Λ, M⟩ under the linearised constraints.
  double violation = 0;  ///< The greatest |λ₊ − λ| / ρ: infeasibility, or lost complementarity.
};

/// The alarm limit and each cap have their own ρ, in proportion to their mean multiplier, since
/// those may differ by orders of magnitude.
struct Penalty {
  double rho = 0;               ///< The proportion. 0 gives the plain Lagrangian.
  double multiplier_floor = 0;  ///< In unit multipliers: what stands in for one that is near zero.
};

class Constraints {
 public:
  Constraints(Limits limits, Index steps);

  /// Slater's condition. False if the detector already exceeds the rate with no designed noise.
  [[nodiscard]] bool strictly_feasible() const {
    return limits_.alarms == AlarmLimit::none || slack_ > 0;
  }
  [[nodiscard]] Index steps() const { return steps_; }
  /// M = 0.
  [[nodiscard]] AddedCovariance no_noise() const;

  /// Multipliers that weigh the alarm limit and all caps together alike.
  [[nodiscard]] Multipliers unit_multipliers() const;
  /// Their terms at M = 0, whose Λ preconditions the solver's variables.
  [[nodiscard]] ConstraintTerms unit_terms() const {
    return lagrangian_terms(no_noise(), unit_multipliers());
  }

  [[nodiscard]] ConstraintTerms lagrangian_terms(const AddedCovariance& added,
                                                 const Multipliers& multipliers,
                                                 Penalty penalty = {}) const;

  /// The largest t with c(t M) ≤ 0; infinite if no constraint binds.
  [[nodiscard]] double feasible_scale(const AddedCovariance& added) const;

 private:
  struct Tangent {
    double value = 0;
    Matrix gradient;
  };

  [[nodiscard]] Tangent quantile_constraint(const Matrix& added, Index step) const;
  [[nodiscard]] double feasible_scale_at(const Matrix& added, Index step, double known) const;
  double update_ellipsoids(const AddedCovariance& added, double penalty,
                           ConstraintTerms& terms) const;
  double update_quantiles(const AddedCovariance& added, double penalty,
                          ConstraintTerms& terms) const;

  Limits limits_;
  Index steps_;
  Index outputs_;
  double slack_ = 0;               ///< Of the unscaled alarm constraint, at M = 0.
  mutable Vector last_quantiles_;  ///< Where the next searches start.
};

}  // namespace plantveil
