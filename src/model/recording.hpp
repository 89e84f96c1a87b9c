// What a model says of how its signals are recorded.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/plant.hpp"

namespace plantveil {

/// A longer hold would let one reading fill a table without end.
inline constexpr double max_held_steps = 1e7;
/// No sensor reads this much, so such a value is a code, whatever its digits.
inline constexpr double huge_code = 1e20;

[[nodiscard]] std::string_view name_of(Resampling resampling);
/// Throws InputError, which starts with `place`.
[[nodiscard]] Resampling resampling_named(std::string_view name, std::string_view place);

/// Whether the model's samples are made from readings by the aligner.
[[nodiscard]] bool is_resampled(const Recording& recording);
/// The default one, for a signal that the model says nothing of.
[[nodiscard]] SignalRecording recording_of_signal(const Recording& recording,
                                                  const std::string& name);

[[nodiscard]] std::vector<SignalRecording> recordings_of(const Recording& recording,
                                                         std::span<const std::string> names);
/// The names of the channels, then of the private outputs.
[[nodiscard]] std::vector<std::string> signal_names(const Plant& plant);

/// Also if the value went through single precision, or was written with fewer digits.
[[nodiscard]] bool is_missing_code(double value, std::span<const double> codes);

/// Checks the recording, and isolates each held channel: its next value is easy to guess.
void settle_recording(Plant& plant);

}  // namespace plantveil
