// From the times of samples to the steps of a model.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil {

/// How far, in periods, a sample's time may stray from its place on a grid.
inline constexpr double most_jitter = 0.4;

/// The whole number of periods nearest to an interval; 0 for one that is negative or NaN.
[[nodiscard]] std::uint64_t steps_in(double interval, double period);

/// The period of a whole record: the mean of the intervals near the median one; or, in a
/// record with many rows missing, near a shorter one that nearly all are multiples of.
[[nodiscard]] std::optional<double> typical_period(const Vector& times);

/// Finds the gaps in a stream, one time after another.
///
/// A model's dt may be absent, or in another unit than the times. So it counts only once an
/// interval has matched it, and otherwise two equal intervals in a row set the period. Until then
/// each sample is one step. `warnings` tells of every such doubt.
class StepClock {
 public:
  /// A `period` is taken on trust, in place of `dt`. If it is 0, each sample is one step.
  explicit StepClock(std::optional<double> dt, std::optional<double> period = {});

  /// How many steps have no sample between the last time and this one, which may be NaN.
  [[nodiscard]] std::uint64_t missed_before(double time);

  /// The steps from the last time to this one, at this period. An early sample and then a late one
  /// are over 1.5 periods apart, and yet one step if the times so far allow a grid that has both.
  [[nodiscard]] std::uint64_t steps_to(double time, double period) const;

  /// The next time has nothing to do with the last.
  void start_run() { last_time_.reset(); }

  [[nodiscard]] std::optional<double> period() const { return period_; }
  /// Whether the period that the times show is not the model's.
  [[nodiscard]] bool contradicts_model() const;
  [[nodiscard]] std::uint64_t gaps() const { return gaps_; }
  [[nodiscard]] std::uint64_t missed() const { return missed_; }
  /// These hold counts, and no time.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  void learn(double interval);

  std::optional<double> dt_, period_, last_time_;
  bool trusted_;
  double last_interval_ = 0;
  double earliness_ = most_jitter;  // The most, in periods, by which the last time can be early.
  double learnt_from_ = 0;          // How many intervals a learnt period is the mean of.
  std::uint64_t untimed_ = 0;       // Samples without a time since `last_time_`.
  std::uint64_t unjudged_ = 0;      // Odd intervals that passed before the period was known.
  std::uint64_t too_early_ = 0;     // Times that repeat, go back, or come within half a period.
  std::uint64_t gaps_ = 0, missed_ = 0;
};

}  // namespace plantveil
