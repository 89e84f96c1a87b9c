// The false alarms of a rule with memory, under a mechanism's noise.
//
// Designed noise is correlated in time, and such a rule's rate has no closed form. So the rule runs
// on seeded normal rows, with and without the noise that `mask` would add.
#pragma once

#include "detect/alarm_rule.hpp"
#include "plantveil/measured_rate.hpp"

namespace plantveil {

class RuleTrial {
 public:
  /// Draws the normal rows, which depend on the mechanism's plant and rule alone.
  explicit RuleTrial(const Mechanism& mechanism);

  /// Draws the noise of a mechanism for the same plant and rule. The rest is about that noise.
  void add_noise(const Mechanism& mechanism);

  [[nodiscard]] AlarmRates rates() const;

  /// The largest factor on the noise's covariance, up to `most`, at which the rate rises by at most
  /// `epsilon` and stays within a + `epsilon`, with 99% confidence. It is at least 1 exactly if the
  /// noise as it is passes.
  [[nodiscard]] double feasible_scale(double epsilon, double most) const;

 private:
  /// 1 or 0 for each row, with this factor on the noise's covariance.
  [[nodiscard]] Vector alarms(double scale) const;

  AlarmRule rule_;
  double false_alarm_;
  NormalRun normal_;
  NormalRun added_;  ///< What the noise adds to it.
  Vector unmasked_;
};

}  // namespace plantveil
