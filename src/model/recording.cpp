#include "model/recording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil {

std::string_view name_of(Resampling resampling) {
  if (resampling == Resampling::hold) return "hold";
  return resampling == Resampling::mean ? "mean" : "latest";
}

Resampling resampling_named(std::string_view name, std::string_view place) {
  for (const Resampling resampling : {Resampling::latest, Resampling::hold, Resampling::mean}) {
    if (folded(name) == name_of(resampling)) return resampling;
  }
  throw InputError(fmt::format("{} cannot be '{}'. Give hold, mean or latest.", place, name));
}

bool is_resampled(const Recording& recording) {
  return std::ranges::any_of(
      recording.signals, [](const auto& signal) { return signal.second.resampling.has_value(); });
}

SignalRecording recording_of_signal(const Recording& recording, const std::string& name) {
  const auto found = recording.signals.find(name);
  return found == recording.signals.end() ? SignalRecording{} : found->second;
}

std::vector<SignalRecording> recordings_of(const Recording& recording,
                                           std::span<const std::string> names) {
  std::vector<SignalRecording> signals;
  for (const std::string& name : names) signals.push_back(recording_of_signal(recording, name));
  return signals;
}

std::vector<std::string> signal_names(const Plant& plant) {
  std::vector<std::string> names = channel_names(plant);
  names.insert(names.end(), plant.private_names.begin(), plant.private_names.end());
  return names;
}

bool is_missing_code(double value, std::span<const double> codes) {
  return std::ranges::any_of(codes, [value](double code) {
    const double size = std::abs(code);
    if (size < huge_code && code == std::round(code)) return value == code;
    return std::abs(value - code) <= (size < huge_code ? 1e-7 : 1e-3) * size;
  });
}

void settle_recording(Plant& plant) {
  if (is_resampled(plant.recording) && !plant.dt) {
    throw InputError("'recording' resamples signals, which needs a sample period. Add dt");
  }
  if (!std::isfinite(plant.recording.phase)) {
    throw InputError("'recording' has a phase that is not finite, expected a number");
  }
  for (const std::string& name : channel_names(plant)) {
    const SignalRecording signal = recording_of_signal(plant.recording, name);
    if (signal.resampling != Resampling::hold) continue;
    if (!(signal.max_age > 0 && signal.max_age <= max_held_steps * *plant.dt)) {
      throw InputError(fmt::format(
          "'recording' has the max_age {} for '{}', expected a time above 0 and within {:g} steps",
          signal.max_age, name, max_held_steps));
    }
    if (std::ranges::count(plant.isolated, name) == 0) plant.isolated.push_back(name);
  }
}

}  // namespace plantveil
