#include "live/intake/sequencer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "live/payloads/limits.hpp"

namespace plantveil::live {
namespace {

constexpr int far_steps = 1000;
constexpr double calendar_slack = 3600;
constexpr std::size_t remembered_gaps = 32;

}  // namespace

bool awaits_witness(double steps, double period, double waited) {
  return steps > far_steps || waited <= 5 * std::max(1.0, period);
}

Sequencer::Sequencer(const SequencerOptions& options, Place place, StepClock& clock, Tally& tally)
    : options_(options),
      tally_(&tally),
      clock_(&clock),
      last_time_(place.last_time),
      released_time_(place.last_time) {
  // Shown two intervals, the clock learns the period again, and stays free to correct it.
  for (int steps = place.period ? 2 : 0; last_time_ && steps >= 0; --steps) {
    std::ignore = clock.missed_before(*last_time_ - steps * place.period.value_or(0));
  }
  if (last_time_) earliest_step_ = *last_time_ - most_jitter * period().value_or(0);
  for (Reading& reading : place.waiting) {
    const double time = reading.stamp->seconds;
    waiting_[time] = {.reading = std::move(reading), .arrival = ++arrivals_};
  }
}

std::optional<double> Sequencer::period() const {
  if (options_.period == 0.0) return std::nullopt;
  return clock_->period() ? clock_->period() : options_.dt;
}

bool Sequencer::follows(double time) const {
  if (!last_time_ || options_.period == 0.0) return true;
  return period() &&
         (steps_in(time - *last_time_, *period()) <= 1 || clock_->steps_to(time, *period()) == 1);
}

/// Times that were ahead of the calendar already are not dates, or this machine's clock is wrong.
bool Sequencer::passes_calendar(double time, double calendar) const {
  if (!last_time_ || (options_.period != 0.0 && follows(time))) return false;
  const double before = waiting_.empty() ? *last_time_ : waiting_.rbegin()->first;
  const double limit = calendar + calendar_slack;
  return before <= limit && time > limit && time - before > calendar_slack;
}

bool Sequencer::was_missed(double time) const {
  return std::ranges::any_of(
      gaps_, [time](const auto& gap) { return gap.first < time && time < gap.second; });
}

Stamp Sequencer::next_stamp() const {
  if (!last_time_) return stamp_from_seconds(0);
  return rounded_stamp((waiting_.empty() ? *last_time_ : waiting_.rbegin()->first) +
                       period().value_or(1));
}

bool Sequencer::offer(Reading reading, Moment now) {
  if (!reading.stamp) reading.stamp = next_stamp();
  const double time = reading.stamp->seconds;
  if (last_time_ && time <= *last_time_) {
    tally_->drop(was_missed(time) ? Drop::late : Drop::duplicate);
  } else if (waiting_.contains(time)) {
    tally_->drop(Drop::duplicate);
  } else if (passes_calendar(time, now.calendar)) {
    tally_->drop(Drop::ahead);
  } else {
    waiting_[time] = {std::move(reading), now.listened, ++arrivals_};
    return true;
  }
  return false;
}

Fate Sequencer::fate_of_first(double now) const {
  const auto& [time, first] = *waiting_.begin();
  if (follows(time)) return Fate::pass;
  const bool may_wait = waiting_.size() <= max_waiting_samples;
  if (may_wait && now < first.since + options_.window) return Fate::wait;
  if (!last_time_ || !period()) return Fate::pass;

  const auto steps = static_cast<double>(steps_in(time - *last_time_, *period()));
  const bool alone = waiting_.size() == 1;
  const bool overtaken = std::ranges::all_of(
      waiting_, [this](const auto& entry) { return entry.second.arrival < last_arrival_; });
  if (overtaken && steps > (alone ? near_steps : far_steps)) return Fate::drop;
  // A sender that its broker holds back fills a gap slowly.
  const bool filling = first.arrival < last_arrival_ && now < passed_at_ + options_.window;
  if (may_wait && filling) return Fate::wait;
  if (!alone || steps <= near_steps || !std::isfinite(now)) return Fate::pass;

  // The next sample will show whether the stream has really moved on, unless that much time has.
  const bool has_passed = time - *last_time_ <= first.since - passed_at_ + near_steps * *period();
  const bool waits =
      !has_passed && awaits_witness(steps, *period(), now - first.since - options_.window);
  return waits ? Fate::wait : Fate::pass;
}

/// Whether a sample can belong to a later step than the last one that was released. Times may stray
/// from their grid by `most_jitter`, so each bounds where the grid lies.
bool Sequencer::takes_a_step(double time) {
  const std::optional<double> step = options_.period ? options_.period : options_.dt;
  // Small whole numbers count rows, whatever the model's dt is.
  const bool counts_rows = !options_.period && time < 1e8 && time == std::floor(time);
  if (!options_.thinned || step.value_or(0) == 0) return true;
  const double jitter = most_jitter * *step;
  if (released_time_ && !(counts_rows && *step > 1)) {
    const double spacing = time - *last_time_;  // From the sample before, released or not.
    const bool crowded = spacing < *step - 2 * jitter && time < *released_time_ + 0.999 * *step;
    const bool early = time < earliest_step_ + *step - jitter;
    // A clock that is a little fast is no burst.
    if (crowded || (early && spacing < 0.75 * *step)) return false;
  }
  earliest_step_ = released_time_
                       ? std::clamp(earliest_step_ + 0.999 * *step, time - jitter, time + jitter)
                       : time - jitter;
  released_time_ = time;
  return true;
}

std::optional<Reading> Sequencer::next(double now) {
  while (!waiting_.empty()) {
    const Fate fate = fate_of_first(now);
    if (fate == Fate::wait) break;
    if (fate == Fate::drop) {
      waiting_.erase(waiting_.begin());
      tally_->drop(Drop::ahead);
      continue;
    }
    const bool released = takes_a_step(waiting_.begin()->first);
    Reading reading = take_first(now);
    if (released) return reading;
    tally_->drop(Drop::surplus);
  }
  return std::nullopt;
}

Reading Sequencer::take_first(double now) {
  auto first = waiting_.extract(waiting_.begin());
  const double time = first.key();
  if (!follows(time) || !last_time_) {
    gaps_.emplace_back(last_time_.value_or(-std::numeric_limits<double>::infinity()), time);
    if (gaps_.size() > remembered_gaps) gaps_.pop_front();
  }
  last_time_ = time;
  last_arrival_ = first.mapped().arrival;
  if (std::isfinite(now)) passed_at_ = now;
  return std::move(first.mapped().reading);
}

Place Sequencer::place() const {
  Place place{.last_time = last_time_};
  if (!options_.period) place.period = clock_->period();
  for (const auto& [time, entry] : waiting_) place.waiting.push_back(entry.reading);
  return place;
}

}  // namespace plantveil::live
