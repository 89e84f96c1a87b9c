#include "live/service/sequencer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "live/payloads/limits.hpp"

namespace plantveil::live {
namespace {

constexpr std::uint64_t far_steps = 1000;
constexpr double calendar_slack = 3600;
constexpr std::size_t remembered_gaps = 32;

}  // namespace

Sequencer::Sequencer(const SequencerOptions& options, Place place, StepClock& clock, Tally& tally)
    : options_(options), tally_(&tally), clock_(&clock), last_time_(place.last_time) {
  // Shown two intervals, the clock learns the period again, and stays free to correct it.
  for (int steps = place.period ? 2 : 0; last_time_ && steps >= 0; --steps) {
    std::ignore = clock.missed_before(*last_time_ - steps * place.period.value_or(0));
  }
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
  return period() && steps_in(time - *last_time_, *period()) <= 1;
}

bool Sequencer::is_far(double time) const {
  return period() && steps_in(time - *last_time_, *period()) > far_steps;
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
  const double time =
      (waiting_.empty() ? *last_time_ : waiting_.rbegin()->first) + period().value_or(1);
  // Rounding keeps the sum of many periods short: 0.3, not 0.30000000000000004.
  return stamp_from_seconds(finite_number(fmt::format("{:.15g}", time)).value_or(time));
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

std::optional<Reading> Sequencer::next(double now) {
  while (!waiting_.empty()) {
    const auto& [time, first] = *waiting_.begin();
    if (follows(time)) return release_first();
    if (now < first.since + options_.window && waiting_.size() <= max_waiting_samples) break;
    if (!is_far(time)) return release_first();

    const bool overtaken = std::ranges::all_of(
        waiting_, [this](const auto& entry) { return entry.second.arrival < last_arrival_; });
    if (!overtaken) {
      // The sample after it will show whether the stream has really moved on.
      if (waiting_.size() == 1 && std::isfinite(now)) break;
      return release_first();
    }
    waiting_.erase(waiting_.begin());
    tally_->drop(Drop::ahead);
  }
  return std::nullopt;
}

Reading Sequencer::release_first() {
  auto first = waiting_.extract(waiting_.begin());
  const double time = first.key();
  if (!follows(time) || !last_time_) {
    gaps_.emplace_back(last_time_.value_or(-std::numeric_limits<double>::infinity()), time);
    if (gaps_.size() > remembered_gaps) gaps_.pop_front();
  }
  last_time_ = time;
  last_arrival_ = first.mapped().arrival;
  return std::move(first.mapped().reading);
}

Place Sequencer::place() const {
  Place place{.last_time = last_time_};
  if (!options_.period) place.period = clock_->period();
  for (const auto& [time, entry] : waiting_) place.waiting.push_back(entry.reading);
  return place;
}

}  // namespace plantveil::live
