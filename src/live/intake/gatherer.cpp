#include "live/intake/gatherer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <tuple>

#include "live/payloads/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

constexpr double never_read = -std::numeric_limits<double>::infinity();
constexpr double longest_fill = 10'000;  // Steps that held values fill at one go.
constexpr double widest_zone = 15 * 3600;
constexpr double most_lateness = 60;
constexpr double no_number = std::numeric_limits<double>::quiet_NaN();
constexpr double turn = 2 * std::numbers::pi;

}  // namespace

Gatherer::Gatherer(GathererOptions options, Tally& tally)
    : options_(std::move(options)),
      tally_(&tally),
      aligner_(options_.grid, options_.channels),
      tracks_(options_.channels.size(), {never_read}) {}

Resampling Gatherer::resampling(std::size_t channel) const {
  return options_.channels[channel].resampling.value_or(Resampling::latest);
}

double Gatherer::last_read() const {
  return std::ranges::max(tracks_, {}, &Track::read_at).read_at;
}

/// 0 for a time in the open step, and for any time before the first reading.
double Gatherer::steps_ahead(double time) const {
  const auto deadline = aligner_.deadline();
  if (!deadline) return 0;
  const Grid& grid = aligner_.grid();
  const auto step = [&grid](double at) {
    return static_cast<double>(grid.step_of(at).value_or(0));
  };
  return step(time) - step(*deadline - grid.period / 2);
}

bool Gatherer::add(double time, std::size_t channel, double value, Moment now) {
  const Grid& grid = aligner_.grid();
  if (!grid.step_of(time)) {
    tally_->drop(Drop::ahead);
    return false;
  }
  Track& track = tracks_[channel];
  const bool is_closed = steps_ahead(time) < 0;
  if (time < track.read_at || (time == track.read_at && is_closed)) {
    tally_->drop(Drop::duplicate);
    return false;
  }
  if (!is_closed) {
    queue_[{time, channel}] = {value, now.listened, ++arrivals_};
    return true;
  }
  const bool is_surplus = grid.step_of(time) == grid.step_of(track.read_at);
  tally_->drop(is_surplus ? Drop::surplus : Drop::late);
  std::ignore = aligner_.add(time, channel, value);  // A channel that holds still takes it.
  track.read_at = time;
  if (lead_) lateness_ = std::clamp(*lead_ + now.listened - time, lateness_, most_lateness);
  return false;
}

void Gatherer::end_hold(std::optional<double> time, std::size_t channel, Moment now) {
  double present = queue_.empty() ? last_read() : queue_.rbegin()->first.first;
  if (lead_ && in_real_time_) present = std::max(present, *lead_ + now.listened);
  if (!aligner_.grid().step_of(time.value_or(present)) || (queue_.empty() && !aligner_.deadline()))
    return;
  queue_[{time.value_or(present), channel + tracks_.size()}] = {0, now.listened, ++arrivals_};
}

void Gatherer::feed(Key key, const Queued& queued, Moment now) {
  const auto [time, channel] = key;
  Track& track = tracks_[channel % tracks_.size()];
  if (channel >= tracks_.size()) {
    if (!aligner_.deadline()) return;
    track.ending = track.ending || time >= track.read_at;
    const bool ends_before = time < *aligner_.deadline() - aligner_.grid().period / 2;
    if (track.ending && !track.in_step && ends_before) {
      std::ignore = aligner_.add(track.read_at, channel - tracks_.size(), no_number);
    }
    return;
  }
  if (resampling(channel) == Resampling::latest) {
    note_beat(time);
    if (track.in_step) tally_->drop(time > track.read_at ? Drop::surplus : Drop::duplicate);
  }
  std::ignore = aligner_.add(time, channel, queued.value);
  track = {time, true};
  fed_arrival_ = std::max(fed_arrival_, queued.arrival);
  lead_ = time - queued.since;
  in_real_time_ = std::abs(time - now.calendar) < widest_zone;
}

bool Gatherer::all_have_spoken() const {
  std::vector<bool> spoken(tracks_.size());
  for (std::size_t channel = 0; channel < spoken.size(); ++channel) {
    const Track& track = tracks_[channel];
    const bool is_absent = channel >= options_.required && track.read_at == never_read;
    spoken[channel] = is_absent || (track.in_step && resampling(channel) != Resampling::mean);
  }
  for (const auto& [key, queued] : queue_) {
    if (steps_ahead(key.first) > near_steps) break;
    if (key.second < spoken.size()) spoken[key.second] = true;
  }
  return std::ranges::find(spoken, false) == spoken.end();
}

/// A step without readings is closed by the clock only to pass held values on.
bool Gatherer::is_overdue(double now) const {
  const bool has_readings = std::ranges::any_of(tracks_, &Track::in_step);
  if (!std::isfinite(now)) return has_readings;
  bool holds = false;
  for (std::size_t channel = 0; channel < tracks_.size() && in_real_time_; ++channel) {
    const double until = tracks_[channel].read_at + options_.channels[channel].max_age;
    holds = holds || (resampling(channel) == Resampling::hold && !tracks_[channel].ending &&
                      until >= *aligner_.deadline() - aligner_.grid().period);
  }
  return (has_readings || holds) && lead_ &&
         *lead_ + now > *aligner_.deadline() + options_.window + lateness_;
}

/// As in Sequencer, one wrong time far ahead must not make the true ones late.
Fate Gatherer::fate_of_first(double now) const {
  const auto& [key, first] = *queue_.begin();
  const bool may_wait = queue_.size() <= max_waiting_samples * tracks_.size() && std::isfinite(now);
  if (may_wait && now < first.since + options_.window) return Fate::wait;
  const double steps = steps_ahead(key.first);
  if (steps <= near_steps || key.second >= tracks_.size()) return Fate::pass;

  const bool overtaken = std::ranges::all_of(
      queue_, [this](const auto& entry) { return entry.second.arrival < fed_arrival_; });
  if (overtaken) return Fate::drop;
  const double period = aligner_.grid().period;
  const bool alone = steps_ahead(queue_.rbegin()->first.first) == steps;
  const bool has_passed = lead_ && key.first <= *lead_ + first.since + near_steps * period;
  const bool waits = may_wait && alone && !has_passed &&
                     awaits_witness(steps, period, now - first.since - options_.window);
  return waits ? Fate::wait : Fate::pass;
}

const AlignedSample* Gatherer::next(Moment now) {
  for (;;) {
    if (closing_until_) {
      if (const AlignedSample* const sample = aligner_.close_before(*closing_until_)) {
        start_step();
        return sample;
      }
      closing_until_.reset();
      follow_beat();
    }
    while (!queue_.empty() && steps_ahead(queue_.begin()->first.first) <= 0) {
      const auto entry = queue_.extract(queue_.begin());
      feed(entry.key(), entry.mapped(), now);
    }
    if (!aligner_.deadline()) return nullptr;
    if (all_have_spoken() || is_overdue(now.listened)) {
      closing_until_ = *aligner_.deadline() + aligner_.grid().period / 2;
      continue;
    }
    const Fate fate = queue_.empty() ? Fate::wait : fate_of_first(now.listened);
    if (fate == Fate::wait) return nullptr;
    if (fate == Fate::drop) {
      queue_.erase(queue_.begin());
      tally_->drop(Drop::ahead);
      continue;
    }
    closing_until_ = queue_.begin()->first.first;
    if (steps_ahead(*closing_until_) <= longest_fill) continue;
    for (Track& track : tracks_) track.ending = true;
  }
}

void Gatherer::start_step() {
  for (std::size_t channel = 0; channel < tracks_.size(); ++channel) {
    Track& track = tracks_[channel];
    track.in_step = false;
    if (track.ending) std::ignore = aligner_.add(track.read_at, channel, no_number);
  }
}

/// Held channels have no say in the beat, since their times show when they changed.
void Gatherer::note_beat(double time) {
  constexpr double remembered_steps = 256;
  const Grid grid = aligner_.grid();
  beats_ = std::min(beats_ + 1, remembered_steps * static_cast<double>(tracks_.size()));
  beat_ +=
      (std::polar(1.0, turn * std::remainder(time, grid.period) / grid.period) - beat_) / beats_;
  if (!aligner_.deadline() && std::abs(beat_offset()) > 0.4)
    set_phase(grid.phase + grid.period / 2);
}

/// In periods, from the grid to the readings.
double Gatherer::beat_offset() const {
  return std::remainder(std::arg(beat_) / turn - aligner_.grid().phase / aligner_.grid().period,
                        1.0);
}

/// A sensor keeps its own beat, and readings near the edge of a step would fall now on one side and
/// now on the other. So the grid follows the beat, by tenths of a period, once that is beyond
/// doubt.
void Gatherer::follow_beat() {
  const double steps = beats_ / static_cast<double>(tracks_.size());
  const bool is_sharp = std::abs(beat_) > 0.95;
  const double doubt = 0.06 + 0.6 / std::sqrt(std::max(steps, 1.0));
  const double offset = beat_offset();
  if (beats_ == 0 || std::abs(offset) <= (is_sharp ? std::max(doubt, 0.25) : doubt)) return;
  set_phase(aligner_.grid().phase + std::copysign(aligner_.grid().period / 10, offset));
}

void Gatherer::set_phase(double phase) {
  const std::vector<double> saved = aligner_.state();
  aligner_ = Aligner{{aligner_.grid().period, phase}, options_.channels};
  aligner_.restore(saved);
}

std::vector<double> Gatherer::state() const {
  const Grid& grid = aligner_.grid();
  std::vector<double> numbers{grid.period,  grid.phase, beat_.real(),
                              beat_.imag(), beats_,     static_cast<double>(queue_.size())};
  for (const Track& track : tracks_) {
    numbers.insert(numbers.end(),
                   {track.read_at, track.in_step ? 1.0 : 0.0, track.ending ? 1.0 : 0.0});
  }
  for (const auto& [key, queued] : queue_) {
    numbers.insert(numbers.end(), {key.first, static_cast<double>(key.second), queued.value});
  }
  const std::vector<double> aligned = aligner_.state();
  numbers.insert(numbers.end(), aligned.begin(), aligned.end());
  return numbers;
}

void Gatherer::restore(std::span<const double> state) {
  const auto take = [&state](std::size_t count) {
    if (count > state.size()) throw InputError("the saved readings are cut short.");
    return std::exchange(state, state.subspan(count)).first(count);
  };
  const auto head = take(6);
  if (head[0] != aligner_.grid().period) return;
  set_phase(head[1]);
  beat_ = {head[2], head[3]};
  beats_ = head[4];
  for (Track& track : tracks_) {
    const auto saved = take(3);
    track = {saved[0], saved[1] != 0, saved[2] != 0};
  }
  if (std::isfinite(last_read())) lead_ = last_read();
  while (static_cast<double>(arrivals_) < head[5]) {
    const auto queued = take(3);
    if (!(queued[1] >= 0 && queued[1] < 2 * static_cast<double>(tracks_.size()))) {
      throw InputError("the saved readings do not fit the model's channels.");
    }
    queue_[{queued[0], static_cast<std::size_t>(queued[1])}] = {queued[2], 0, ++arrivals_};
  }
  aligner_.restore(state);
}

}  // namespace plantveil::live
