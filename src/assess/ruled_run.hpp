// Counts what an alarm rule does on one simulated run, with and without faults.
#pragma once

#include <vector>

#include "detect/alarm_rule.hpp"
#include "plantveil/assess.hpp"
#include "simulate/faults.hpp"

namespace plantveil {

inline constexpr Index delay_trials = 128;  ///< In each run, for each fault.

/// The alarms of one run without a fault.
struct AlarmTally {
  Index alarms = 0;
  Index repeats = 0;  ///< Alarms at the step after an alarm.
  Index first = 0, last = 0;
  double inner_waits = 0;  ///< Summed over the steps from the first alarm to before the last.
};

struct FaultTally {
  double onset_alarms = 0;
  double onset_trials = 0;
  double settled_alarms = 0;
  double delay = 0;  ///< Infinite if a trial ended without an alarm.
};

/// One run's results, either masked or not.
struct RunTally {
  AlarmTally quiet;
  std::vector<FaultTally> faults;
  std::vector<double> other_alarms;  ///< For each other disturbance.
};

/// A constant fault as a rule sees it.
struct FaultTrace {
  const FaultSignature& signature;
  double size;
  Matrix signals;  ///< What it adds to the channels, step by step; the last column stays.
};

[[nodiscard]] FaultTrace trace_of(const Plant& plant, const FaultSignature& signature,
                                  const FaultAssessment& fault);

/// Rows under one rule. The first of them only fill the rule's memory, and are not counted.
class RuledRun {
 public:
  RuledRun(const AlarmRule& rule, NormalRun rows, Index burn_in);

  [[nodiscard]] Vector quiet_alarms() const;
  /// Each fault is started at each of `starts`, which are in order.
  [[nodiscard]] RunTally tally(const std::vector<FaultTrace>& faults,
                               const std::vector<Index>& starts) const;

 private:
  [[nodiscard]] Vector signals_at(Index row) const;
  [[nodiscard]] double alarms_with(const Vector& whitened_shift, const Vector& signal_shift) const;
  void try_fault(AlarmRule rule, Index start, const FaultTrace& fault, FaultTally& tally) const;

  const AlarmRule& rule_;
  NormalRun rows_;
  Index burn_in_;
  Index length_;
};

/// For each run, the mean wait from one of its steps to the next alarm. The runs are read as one
/// ring, so that no wait is cut short. There must be an alarm.
[[nodiscard]] Vector mean_waits(const std::vector<RunTally>& runs, Index length);

}  // namespace plantveil
