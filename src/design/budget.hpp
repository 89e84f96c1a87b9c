// The constraints of every method, as functions of what the noise loads them with.
#pragma once

#include "analysis/load.hpp"

namespace plantveil {

enum class AlarmLimit {
  none,
  ellipsoid,  ///< The paper's I + Mₖ ⪯ β* I.
  quantile,   ///< The exact P(z > threshold) ≤ rate.
};

struct Limits {
  AlarmLimit alarms = AlarmLimit::none;
  double threshold = 0;
  double rate = 0;
  Matrix background;  ///< What noise that is not being designed adds to every Mₖ.
  Vector variance;    ///< The most for each channel; infinite if it has no cap.
};

/// The constraints' part of an augmented Lagrangian at one load.
struct Pricing {
  double value = 0;
  Load prices;           ///< The value's gradient with respect to the load.
  Load multipliers;      ///< Their next estimate.
  double allowance = 0;  ///< The most that a load within the constraints' tangents can cost.
  double violation = 0;  ///< The most that a constraint with a multiplier is off its limit.
};

/// The alarm limit and each cap have a penalty in proportion to their own multipliers, which may
/// differ by orders of magnitude.
struct Penalty {
  double stiffness = 0;    ///< Of 0, the plain Lagrangian.
  double least_level = 0;  ///< In unit multipliers: what stands in for one that is near zero.
};

/// Each constraint is scaled to run from −1 with no noise to 0 at its limit.
class Budget {
 public:
  Budget(Limits limits, Index steps);

  /// False if the detector already exceeds the rate with no designed noise.
  [[nodiscard]] bool has_room() const { return limits_.alarms == AlarmLimit::none || room_ > 0; }
  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] Load no_load() const;

  /// Multipliers that weigh the alarm limit and all caps together alike.
  [[nodiscard]] Load unit_multipliers() const;
  /// Their prices at zero load, which set the scale of the solver's variables.
  [[nodiscard]] Pricing unit_pricing() const { return price(no_load(), unit_multipliers()); }

  [[nodiscard]] Pricing price(const Load& load, const Load& multipliers,
                              Penalty penalty = {}) const;

  /// The largest factor that keeps the load within every limit; infinite if none binds.
  [[nodiscard]] double headroom(const Load& load) const;

 private:
  struct Tangent {
    double value = 0;
    Matrix gradient;
  };

  [[nodiscard]] Tangent quantile_constraint(const Matrix& added, Index step) const;
  [[nodiscard]] double alarm_headroom(const Matrix& added, Index step, double known) const;
  double price_ellipsoids(const Load& load, double penalty, Pricing& pricing) const;
  double price_quantiles(const Load& load, double penalty, Pricing& pricing) const;

  Limits limits_;
  Index steps_;
  Index outputs_;
  double room_ = 0;  ///< β* − 1 for the ellipsoid; how far the quantile may rise otherwise.
  mutable Vector last_quantiles_;  ///< Where the next searches start.
};

}  // namespace plantveil
