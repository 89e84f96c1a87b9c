// Puts one plant's samples in order of time, and lets each time through once.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <utility>

#include "live/intake/tally.hpp"
#include "live/payloads/reading.hpp"
#include "live/store/saved_state.hpp"
#include "model/step_clock.hpp"

namespace plantveil::live {

struct Moment {
  double listened = 0;  ///< Seconds for which the source has been read, outages left out.
  double calendar = 0;  ///< Seconds since 1970, by this machine's clock.
};

enum class Fate { wait, pass, drop };

/// A jump of more steps may be one wrong time.
inline constexpr int near_steps = 10;
/// Whether such a jump, which has waited so long, still waits for the next time to confirm it.
[[nodiscard]] bool awaits_witness(double steps, double period, double waited);

struct SequencerOptions {
  std::optional<double> dt{};
  std::optional<double> period{};  ///< See StepClock.
  double window = 0;               ///< Seconds that a sample waits for those before it.
  bool thinned = false;            ///< Whether only one sample may pass in each step.
};

/// A sample that follows the last one passes at once. One that follows a gap waits for the window.
///
/// One wrong time far ahead would make all true ones late, so two kinds are dropped: a jump past
/// this machine's own clock, and a jump after which the stream goes on where it was.
///
/// Many samples of one step, each with its own noise, could be averaged. `thinned` drops all but
/// one.
class Sequencer {
 public:
  /// `clock` is that of the loop which the samples go to. It is set to where `place` stood.
  Sequencer(const SequencerOptions& options, Place place, StepClock& clock, Tally& tally);

  /// False if the sample is dropped. One without a time gets that of the next step.
  bool offer(Reading reading, Moment now);
  /// The next sample whose turn has come. With `now` infinite, none waits any longer.
  [[nodiscard]] std::optional<Reading> next(double now);

  [[nodiscard]] bool has_waiting() const { return !waiting_.empty(); }
  [[nodiscard]] std::optional<double> period() const;
  [[nodiscard]] Place place() const;

 private:
  struct Waiting {
    Reading reading;
    double since = 0;
    std::uint64_t arrival = 0;
  };

  [[nodiscard]] bool follows(double time) const;
  [[nodiscard]] Fate fate_of_first(double now) const;
  [[nodiscard]] bool takes_a_step(double time);
  [[nodiscard]] bool passes_calendar(double time, double calendar) const;
  [[nodiscard]] bool was_missed(double time) const;
  [[nodiscard]] Stamp next_stamp() const;
  Reading take_first(double now);

  SequencerOptions options_;
  Tally* tally_;
  const StepClock* clock_;
  std::optional<double> last_time_;
  std::map<double, Waiting> waiting_;
  std::deque<std::pair<double, double>> gaps_;  // The latest, to tell late from duplicate.
  std::uint64_t arrivals_ = 0;
  std::uint64_t last_arrival_ = 0;       // Of the sample at `last_time_`.
  double passed_at_ = 0;                 // When that one passed.
  std::optional<double> released_time_;  // Of the last sample that was not thinned out.
  double earliest_step_ = 0;  // The earliest time that its step can have on the plant's grid.
};

}  // namespace plantveil::live
