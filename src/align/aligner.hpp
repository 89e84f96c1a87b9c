// From readings, each with its own time, to samples on a grid.
//
// Step k has the time phase + k · period, and takes the readings that are nearer to that time than
// to any other of the grid. Its sample depends on no later reading, and its time on no reading.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "plantveil/plant.hpp"

namespace plantveil {

struct Grid {
  double period = 1;
  double phase = 0;

  /// Empty for a time that is not finite, or too large to count its steps.
  [[nodiscard]] std::optional<std::int64_t> step_of(double time) const;
  [[nodiscard]] double time_of(std::int64_t step) const;
};

struct AlignedSample {
  double time = 0;
  std::vector<double> values{};  ///< NaN where missing.
};

/// For each reading, take the samples from `close_before(time)` until it gives null, then `add` the
/// reading. At the end call `close`. A sample is valid until the next call.
class Aligner {
 public:
  /// A channel with no resampling takes the latest reading of each step.
  Aligner(Grid grid, std::vector<SignalRecording> channels);

  /// The next sample before the step of `time`. Steps with no reading and nothing held are passed
  /// over.
  [[nodiscard]] const AlignedSample* close_before(double time);

  /// NaN or a missing-value code is a bad reading, which ends a hold. False if the reading's step
  /// is closed already; a channel that holds still takes it for later steps.
  bool add(double time, std::size_t channel, double value);

  /// Whether the open step has a reading of every channel, and none is averaged. A caller who
  /// cannot wait for the step's end may then close it.
  [[nodiscard]] bool complete() const;
  /// The sample of the open step; null if it has no reading.
  [[nodiscard]] const AlignedSample* close();

  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// The time at which the open step ends; empty before the first reading.
  [[nodiscard]] std::optional<double> deadline() const;

  /// It holds raw values, and NaNs.
  [[nodiscard]] std::vector<double> state() const;
  /// Throws InputError if the state is not one of as many channels.
  void restore(std::span<const double> state);

 private:
  struct Track {
    double time, value;  // Of the last reading.
    double readings;     // In the open step, like the next two.
    double good_readings, sum;
  };

  [[nodiscard]] double value_of(std::size_t channel) const;
  [[nodiscard]] bool has_readings() const;
  [[nodiscard]] bool holds_any() const;
  const AlignedSample* emit();

  Grid grid_;
  std::vector<SignalRecording> channels_;
  std::vector<Track> tracks_;
  std::optional<std::int64_t> step_;  // The open one.
  AlignedSample sample_;
};

}  // namespace plantveil
