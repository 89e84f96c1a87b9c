#include "model/step_clock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "plantveil/error.hpp"

namespace plantveil {
namespace {

// Loggers jitter, but no unit of time is within a quarter of another.
bool is_about(double interval, double period) {
  return period > 0 && std::abs(interval - period) <= 0.25 * period;
}

struct Cluster {
  double mean = 0;
  double share = 0;  // Of all intervals.
};

Cluster cluster_about(const std::vector<double>& intervals, double centre) {
  double sum = 0;
  double count = 0;
  for (const double interval : intervals) {
    if (!is_about(interval, centre)) continue;
    sum += interval;
    count += 1;
  }
  return {count > 0 ? sum / count : centre, count / static_cast<double>(intervals.size())};
}

}  // namespace

std::uint64_t steps_in(double interval, double period) {
  constexpr double most_steps = 1e15;
  const double steps = std::round(interval / period);
  return steps > 0 ? static_cast<std::uint64_t>(std::min(steps, most_steps)) : 0;
}

std::optional<double> typical_period(const Vector& times) {
  std::vector<double> intervals;
  for (Index row = 1; row < times.size(); ++row) {
    const double interval = times[row] - times[row - 1];
    if (interval > 0) intervals.push_back(interval);
  }
  if (intervals.empty()) return {};
  std::ranges::sort(intervals);
  const Cluster usual = cluster_about(intervals, intervals[(intervals.size() - 1) / 2]);
  const Cluster shortest = cluster_about(intervals, intervals[intervals.size() / 25]);
  const auto multiples = std::ranges::count_if(intervals, [&](double interval) {
    return std::abs(std::remainder(interval / shortest.mean, 1.0)) < 0.1;
  });
  const bool is_thinned = shortest.mean < 0.6 * usual.mean && usual.share < 0.6 &&
                          intervals.size() >= 20 && 10 * multiples >= 9 * std::ssize(intervals);
  return is_thinned ? shortest.mean : usual.mean;
}

StepClock::StepClock(std::optional<double> dt, std::optional<double> period)
    : dt_(dt), period_(period), trusted_(period.has_value()) {
  if (period && !(std::isfinite(*period) && *period >= 0)) {
    throw InputError("`period` must be positive, or 0 to take each row as one step.");
  }
}

std::uint64_t StepClock::steps_to(double time, double period) const {
  const double interval = time - last_time_.value_or(time);
  const std::uint64_t steps = steps_in(interval, period);
  return steps == 2 && interval / period < 1 + earliness_ + most_jitter ? 1 : steps;
}

std::uint64_t StepClock::missed_before(double time) {
  if (period_ == 0.0) return 0;
  if (!std::isfinite(time)) {
    ++untimed_;
    return 0;
  }
  const std::uint64_t samples = std::exchange(untimed_, 0) + 1;
  if (!last_time_) {
    last_time_ = time;
    return 0;
  }
  const double interval = time - *last_time_;
  if (interval <= 0) last_interval_ = 0;  // Times that are too coarse teach no period.
  if (!trusted_ && interval > 0 && samples == 1) learn(interval);
  const std::uint64_t steps = period_ ? steps_to(time, *period_) : samples;
  last_time_ = time;
  const double surplus = period_ && steps <= 1 ? interval / *period_ - 1 : -1;
  earliness_ = std::clamp(earliness_ - surplus + 1e-3, -most_jitter, most_jitter);
  if (interval <= 0 || steps == 0) ++too_early_;
  if (steps <= samples) return 0;
  ++gaps_;
  missed_ += steps - samples;
  return steps - samples;
}

void StepClock::learn(double interval) {
  const double before = std::exchange(last_interval_, interval);
  if (period_ && is_about(interval, *period_)) {
    *period_ += (interval - *period_) / ++learnt_from_;
  } else if (dt_ && is_about(interval, *dt_)) {
    // Whatever came before was a gap, and was missed.
    unjudged_ += static_cast<std::uint64_t>(learnt_from_);
    period_ = dt_;
    trusted_ = true;
  } else if (is_about(interval, before) && (!period_ || interval < *period_)) {
    unjudged_ += static_cast<std::uint64_t>(learnt_from_);
    if (!period_) --unjudged_;  // The interval before was a step after all.
    period_ = (interval + before) / 2;
    learnt_from_ = 2;
  } else if (!period_) {
    ++unjudged_;
  }
}

bool StepClock::contradicts_model() const {
  return !trusted_ && dt_ && period_;
}

std::vector<std::string> StepClock::warnings() const {
  std::vector<std::string> warnings;
  if (unjudged_ > 0 && (period_ || dt_ || unjudged_ > 1)) {
    warnings.push_back(fmt::format(
        "{} interval(s) passed before the times showed their period, and counted as one step each. "
        "If they were gaps, give `period`.",
        unjudged_));
  }
  if (too_early_ > 0) {
    warnings.push_back(fmt::format(
        "{} time(s) repeat, go back or come within half a period, and counted as one step each. "
        "If the clocks changed, give `time_zone`. Otherwise sort the rows by time and remove "
        "repeats, or give `period`.",
        too_early_));
  }
  return warnings;
}

}  // namespace plantveil
