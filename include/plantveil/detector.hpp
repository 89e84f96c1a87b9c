#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

struct Verdict {
  double z = 0;                ///< The statistic r' Σ⁻¹ r; NaN where there is no verdict.
  std::optional<bool> alarm;   ///< Empty during start-up, and where every output is missing.
  Index degrees_of_freedom{};  ///< How many outputs were tested.
};

/// Why the last verdict is what it is: the rule's test that stood highest against its threshold.
struct Score {
  std::string_view test{};  ///< Such as "step", "average" or "invariant".
  double statistic = 0;
  double threshold = 0;
};

/// Where a Detector stands. Restored with the same model, it repeats the same verdicts.
struct DetectorState {
  Vector values;
};

/// The mechanism with this rule, and with thresholds at which the whole rule alarms on the share
/// `false_alarm` of normal rows without noise. Throws InputError if the plant does not allow it.
[[nodiscard]] PLANTVEIL_API Mechanism with_rule(Mechanism mechanism, const Rule& rule);

/// The predictor and an alarm rule, by default the chi-squared test of each row.
///
/// With every value present it is the paper's steady-state detector. Missing values and skipped
/// steps make it track its error covariance until that has settled again.
class PLANTVEIL_API Detector {
 public:
  Detector(const Plant& plant, double false_alarm);
  Detector(const Plant& plant, double false_alarm, const Rule& rule);
  /// Runs the mechanism's own rule.
  explicit Detector(const Mechanism& mechanism);
  Detector(Detector&& other) noexcept;
  Detector& operator=(Detector&& other) noexcept;
  Detector(const Detector& other);
  Detector& operator=(const Detector& other);
  ~Detector();

  /// Tests one sample and learns from it. Allocates nothing in steady state.
  Verdict step(const Sample& sample);
  /// The same, with the values of the `watched` columns: NaN for one that is missing.
  Verdict step(const Sample& sample, std::span<const double> watched);

  /// Predicts across steps for which there is no sample. After a very long gap it starts afresh.
  void skip(std::uint64_t steps);

  /// True until the error of the first estimate has died away. Till then there are no verdicts,
  /// unless all that is left of it lies with absent sensors.
  [[nodiscard]] bool starting() const;
  /// That of the rule's first test.
  [[nodiscard]] double threshold() const;

  /// Columns beyond the plant's channels that it looks at where it has them: those of the plant's
  /// off conditions, and those of its invariants. Noise mechanisms never send them.
  [[nodiscard]] const std::vector<std::string>& watched() const;
  /// What can be blamed: the channels, then the watched columns.
  [[nodiscard]] const std::vector<std::string>& sensors() const;

  // These four are about the last step.

  /// Whether it gave no verdict because the plant was off.
  [[nodiscard]] bool off() const;
  [[nodiscard]] Score score() const;
  /// For each of the `sensors`, the evidence that it alone is biased, in standard deviations:
  /// positive if it reads too high. It is worked out when asked for, and valid until the next step.
  [[nodiscard]] std::span<const double> contributions();
  /// The position of the sensor with the largest contribution.
  [[nodiscard]] std::size_t suspect();

  [[nodiscard]] DetectorState state() const;
  /// With the recent residuals that `contributions` rest on, which the plain rule's `state` omits.
  [[nodiscard]] DetectorState state_with_blame() const;
  void restore(const DetectorState& state);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace plantveil
