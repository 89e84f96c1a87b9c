// Decides when the aligner's open step has all that it will get, and keeps later readings till
// then.
//
// A step closes when every channel has a reading in it or soon after it; when a reading of a later
// step has waited for the window; or when the plant's clock has passed its end by the window.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "align/aligner.hpp"
#include "live/intake/sequencer.hpp"
#include "live/intake/tally.hpp"

namespace plantveil::live {

struct GathererOptions {
  Grid grid{};
  std::vector<SignalRecording> channels{};
  double window = 0;         ///< Seconds.
  std::size_t required = 0;  ///< A step waits for a later channel only once that has come.
};

class Gatherer {
 public:
  Gatherer(GathererOptions options, Tally& tally);

  /// A NaN is a bad reading. False if the reading is dropped.
  bool add(double time, std::size_t channel, double value, Moment now);
  /// Ends a channel's hold after this time; by default after the plant's present time.
  void end_hold(std::optional<double> time, std::size_t channel, Moment now);
  /// The next sample that is due; valid until the next call. If `now.listened` is infinite, all
  /// are.
  [[nodiscard]] const AlignedSample* next(Moment now);

  [[nodiscard]] std::vector<double> state() const;
  /// A state for another period is passed over. Throws InputError for one that is not valid.
  void restore(std::span<const double> state);

 private:
  /// The time and the channel. The end of a hold has the channel's number plus their count.
  using Key = std::pair<double, std::size_t>;
  struct Queued {
    double value = 0;
    double since = 0;
    std::uint64_t arrival = 0;
  };

  struct Track {
    double read_at;        // The time of the last reading that was fed.
    bool in_step = false;  // That was in the open step.
    bool ending = false;   // The hold ends with the open step.
  };

  [[nodiscard]] Resampling resampling(std::size_t channel) const;
  [[nodiscard]] double last_read() const;
  [[nodiscard]] double steps_ahead(double time) const;
  [[nodiscard]] bool all_have_spoken() const;
  [[nodiscard]] bool is_overdue(double now) const;
  [[nodiscard]] Fate fate_of_first(double now) const;
  void feed(Key key, const Queued& queued, Moment now);
  void start_step();
  void note_beat(double time);
  [[nodiscard]] double beat_offset() const;
  void follow_beat();
  void set_phase(double phase);

  GathererOptions options_;
  Tally* tally_;
  Aligner aligner_;
  std::map<Key, Queued> queue_;
  std::vector<Track> tracks_;
  std::uint64_t arrivals_ = 0;
  std::uint64_t fed_arrival_ = 0;
  std::optional<double> closing_until_;

  std::optional<double> lead_;  // The plant's time, less the time listened.
  bool in_real_time_ = false;   // Its times are near this machine's, so it is no replay.
  double lateness_ = 0;         // The most by which the clock has closed a step too soon.

  std::complex<double> beat_;  // The mean of exp(2πi t / period) over the readings.
  double beats_ = 0;           // How many readings that is the mean of.
};

}  // namespace plantveil::live
