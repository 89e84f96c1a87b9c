#include "align/aligner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "model/recording.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr double no_reading = std::numeric_limits<double>::quiet_NaN();
constexpr double most_grid_steps = 1e15;  // Doubles count this far exactly.
constexpr std::size_t track_size = 5;

}  // namespace

std::optional<std::int64_t> Grid::step_of(double time) const {
  const double step = std::floor((time - phase) / period + 0.5);
  if (std::abs(step) < most_grid_steps) return static_cast<std::int64_t>(step);
  return {};
}

double Grid::time_of(std::int64_t step) const {
  return phase + static_cast<double>(step) * period;
}

Aligner::Aligner(Grid grid, std::vector<SignalRecording> channels)
    : grid_(grid),
      channels_(std::move(channels)),
      tracks_(channels_.size(), {no_reading, no_reading, 0, 0, 0}),
      sample_{0, std::vector<double>(channels_.size())} {
  if (!(std::isfinite(grid.period) && grid.period > 0)) {
    throw InputError("readings are put on a grid, so `period` must be a positive number.");
  }
}

const AlignedSample* Aligner::close_before(double time) {
  const auto step = grid_.step_of(time);
  if (!step || (step_ && *step <= *step_)) return nullptr;
  if (step_ && (has_readings() || holds_any())) return emit();
  step_ = step;
  return nullptr;
}

bool Aligner::add(double time, std::size_t channel, double value) {
  const auto step = grid_.step_of(time);
  if (!step) return false;
  if (!step_) step_ = step;
  if (*step > *step_) throw std::logic_error("a reading came before its step was opened");
  if (!std::isfinite(value) || is_missing_code(value, channels_.at(channel).missing_codes)) {
    value = no_reading;
  }
  Track& track = tracks_.at(channel);
  const bool is_repeat = time == track.time && value == track.value;
  if (std::isnan(track.time) || time >= track.time) {
    track.time = time;
    track.value = value;
  }
  if (*step < *step_) return false;
  if (is_repeat) return true;
  track.readings += 1;
  if (!std::isnan(value)) {
    track.good_readings += 1;
    track.sum += value;
  }
  return true;
}

bool Aligner::complete() const {
  for (std::size_t channel = 0; channel < tracks_.size(); ++channel) {
    if (tracks_[channel].readings == 0 || channels_[channel].resampling == Resampling::mean) {
      return false;
    }
  }
  return true;
}

const AlignedSample* Aligner::close() {
  return has_readings() ? emit() : nullptr;
}

std::optional<double> Aligner::deadline() const {
  if (!step_) return {};
  return grid_.time_of(*step_) + grid_.period / 2;
}

double Aligner::value_of(std::size_t channel) const {
  const Track& track = tracks_[channel];
  const SignalRecording& signal = channels_[channel];
  if (signal.resampling == Resampling::mean) {
    const double mean = track.good_readings > 0 ? track.sum / track.good_readings : no_reading;
    return std::isfinite(mean) ? mean : no_reading;
  }
  if (track.readings > 0) return track.value;
  const auto read_at = grid_.step_of(track.time);
  if (signal.resampling != Resampling::hold || !read_at) return no_reading;
  // In whole steps, so that the end of a hold does not show when in its step the reading came.
  const auto age = static_cast<double>(*step_ - *read_at);
  const bool is_fresh = age <= std::min(signal.max_age / grid_.period + 1e-9, max_held_steps);
  return is_fresh ? track.value : no_reading;
}

bool Aligner::has_readings() const {
  return std::ranges::any_of(tracks_, [](const Track& track) { return track.readings > 0; });
}

bool Aligner::holds_any() const {
  for (std::size_t channel = 0; channel < tracks_.size(); ++channel) {
    if (!std::isnan(value_of(channel))) return true;
  }
  return false;
}

const AlignedSample* Aligner::emit() {
  sample_.time = grid_.time_of(*step_);
  for (std::size_t channel = 0; channel < tracks_.size(); ++channel) {
    sample_.values[channel] = value_of(channel);
    tracks_[channel] = {tracks_[channel].time, tracks_[channel].value, 0, 0, 0};
  }
  ++*step_;
  return &sample_;
}

std::vector<double> Aligner::state() const {
  std::vector<double> numbers{step_ ? static_cast<double>(*step_) : no_reading};
  for (const Track& track : tracks_) {
    numbers.insert(numbers.end(),
                   {track.time, track.value, track.readings, track.good_readings, track.sum});
  }
  return numbers;
}

void Aligner::restore(std::span<const double> state) {
  if (state.size() != 1 + track_size * tracks_.size() || std::abs(state[0]) > most_grid_steps) {
    throw InputError("the saved readings do not fit the model's channels.");
  }
  step_.reset();
  if (std::isnan(state[0])) return;
  step_ = static_cast<std::int64_t>(state[0]);
  for (std::size_t channel = 0; channel < tracks_.size(); ++channel) {
    const auto saved = state.subspan(1 + track_size * channel, track_size);
    tracks_[channel] = {saved[0], saved[1], saved[2], saved[3], saved[4]};
  }
}

}  // namespace plantveil
