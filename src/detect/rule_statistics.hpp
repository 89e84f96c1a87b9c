// The statistics that rules are made of. With c = min(z, cap) and w = `averaged_rows`:
//
//     step      z
//     average   the mean of the last w values of c
//     cusum     S = min(bound, max(0, S + c − mean − deviation))
//     level     Hotelling's T², as in level_statistic.hpp
//     sensor    the largest, over the outputs, of the mean of the last w values of min(g², 9)
//     shift     |m|² (2 − λ) / λ, where m⁺ = (1 − λ) m + λ e and e is the whitened residual, cut
//               to the length √cap: Lowry's multivariate EWMA
//
// The rule `level` runs `shift` too. A bias within a signal's own range hardly shows in T², but it
// leaves a small mean in the residual for as long as it lasts.
// g is the part of an output's residual that the others do not explain, in standard deviations.
// Among many sensors, `sensor` sees a fault on one that the sum z would drown.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "detect/level_statistic.hpp"
#include "model/monitoring_check.hpp"

namespace plantveil {

/// In the order of the columns of `HeldOutTests::statistics`.
enum class AlarmTest { step, average, cusum, level, sensor, shift };
/// Theirs, and that of the watch on invariants.
inline constexpr std::array<std::string_view, stored_tests + 1> test_names{
    "step", "average", "cusum", "level", "sensor", "shift", "invariant"};
inline constexpr Index averaged_rows = 12;
inline constexpr double sensor_cap = 9;

/// Null unless the plant was fitted with them, and still has the predictor that they are about.
[[nodiscard]] const HeldOutTests* held_out_tests(const Plant& plant);

/// The tests that a rule stands for on this plant. Throws InputError if it does not allow them.
[[nodiscard]] std::vector<AlarmTest> tests_of(const Plant& plant, const Rule& rule);

/// From a sample of z in normal operation.
[[nodiscard]] RuleTuning tuning_for(const Vector& z, Index outputs);
[[nodiscard]] RuleTuning tuning_for(const Mechanism& mechanism);

/// From the whitened residual to g, before the tuning's scales.
[[nodiscard]] Matrix sensor_directions(const Predictor& predictor);

class RuleStatistics {
 public:
  RuleStatistics(const Mechanism& mechanism, std::vector<AlarmTest> tests, RuleTuning tuning);

  /// One for each test.
  const Vector& step(const Residual& residual);
  /// Lets steps pass without a residual.
  void skip(std::uint64_t steps);
  /// Forgets the residuals so far. The level does not rest on them, and `reset` alone clears it.
  void forget();
  void reset();

  /// As `LevelStatistic::allow_for`.
  void allow_for(const Vector& variances) {
    if (level_) level_->allow_for(variances);
  }

  [[nodiscard]] const std::vector<AlarmTest>& tests() const { return tests_; }
  [[nodiscard]] const std::optional<LevelStatistic>& level() const { return level_; }

  void save(std::vector<double>& state) const;
  void restore(StateReader& state);

 private:
  double next_of(AlarmTest test, const Residual& residual, double capped);

  std::vector<AlarmTest> tests_;
  RuleTuning tuning_;
  Index outputs_;
  LinearMap sensor_map_;
  Vector sensor_parts_;
  std::optional<LevelStatistic> level_;

  Index newest_ = 0;  ///< In the two windows.
  Vector capped_window_;
  Matrix sensor_window_;
  double cusum_ = 0;
  Vector mean_residual_;
  Vector values_;
};

}  // namespace plantveil
