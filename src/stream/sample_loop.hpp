// The one loop over samples: time, gaps and repeats, then the stage.
//
// Tables, Python, the services and the audit all feed it, so all treat a log alike.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/step_clock.hpp"
#include "stream/stage.hpp"

namespace plantveil {

struct LoopOptions {
  std::optional<double> period{};  ///< See StepClock.
};

/// Counts of rows, but for `withheld`, which counts values.
struct LoopTally {
  std::uint64_t rows = 0;
  std::uint64_t repeats = 0;
  std::uint64_t starting = 0;
  std::uint64_t off = 0;
  std::uint64_t verdicts = 0;
  std::uint64_t alarms = 0;
  std::uint64_t withheld = 0;
};

class SampleLoop {
 public:
  explicit SampleLoop(std::unique_ptr<Stage> stage, const LoopOptions& options = {},
                      Listeners listeners = {});

  /// `time` is NaN if the row has none. The watched columns may be left out of `values`. The
  /// result is valid until the next step.
  ///
  /// A row with the time and the values of the one before is no new step, and gets that one's
  /// result: fresh noise on it could be averaged away.
  const StageResult& step(double time, std::span<const double> values);

  /// Steps through a record with a row for each sample. `times` is empty, or has one for each row.
  /// `progress` gets the share that is done, and `on_result` each row's result.
  [[nodiscard]] Matrix run(const Eigen::Ref<const Matrix, 0, Eigen::Stride<-1, -1>>& rows,
                           const Vector& times, const std::function<void(double)>& progress = {},
                           const std::function<void(const StageResult&)>& on_result = {});

  /// Lets steps pass that the times do not show.
  void skip(std::uint64_t steps);

  /// On the gaps and the repeats so far, for the end of a record.
  [[nodiscard]] std::vector<std::string> notes() const;
  /// On doubtful times, and on the values that were withheld since the last call.
  [[nodiscard]] std::vector<std::string> take_warnings();

  [[nodiscard]] const LoopTally& tally() const { return tally_; }
  [[nodiscard]] StepClock& clock() { return clock_; }
  [[nodiscard]] Stage& stage() const { return *stage_; }

 private:
  [[nodiscard]] std::span<const double> without_codes(std::span<const double> values);
  [[nodiscard]] bool repeats_last(double time, std::span<const double> values) const;
  void follow(double time);
  void count_result();

  std::unique_ptr<Stage> stage_;
  Listeners listeners_;
  StepClock clock_;
  bool ignores_times_;
  std::vector<SignalRecording> recordings_;  // For the channels' missing-value codes.
  std::vector<double> present_;
  std::optional<double> last_time_;
  std::vector<double> last_values_;
  StageResult result_;
  LoopTally tally_;
  std::uint64_t told_withheld_ = 0;
  bool warned_of_period_ = false;
};

}  // namespace plantveil
