// The one place where statistics meet thresholds.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "filter/residual.hpp"
#include "filter/state_reader.hpp"
#include "plantveil/detector.hpp"

namespace plantveil {

/// A mechanism's rule, with its memory. A copy goes on from the same point.
class AlarmRule {
 public:
  explicit AlarmRule(const Mechanism& mechanism);
  AlarmRule(const AlarmRule& other);
  AlarmRule& operator=(const AlarmRule& other);
  ~AlarmRule();

  /// Whether the next row is in alarm. Allocates nothing while no value is missing.
  /// `broken` invariants count as one more test.
  bool test(const Residual& residual, Index broken = 0);
  /// The same for a simulated row with every value present: its whitened residual, and its channels
  /// about the operating point, which may be empty unless `needs_signals`.
  bool test(const Eigen::Ref<const Vector>& whitened, const Eigen::Ref<const Vector>& signals);
  /// 1 or 0 for each of many such rows, which are the columns of these matrices.
  [[nodiscard]] Vector alarms(const Matrix& whitened, const Matrix& signals = {});

  [[nodiscard]] bool needs_signals() const;
  /// About how many rows it takes to forget its past; 0 for the plain `step` rule.
  [[nodiscard]] Index memory() const;

  [[nodiscard]] Score score() const;
  /// That of its first test, with every output present.
  [[nodiscard]] double threshold() const;
  /// For each channel that the level test sees, its part in the last row's T². Empty without one.
  [[nodiscard]] Vector level_contributions() const;

  /// Tells the level test of the variance of each channel's rounding error.
  void allow_for(const Vector& variances);
  /// Lets steps pass without a verdict.
  void skip(std::uint64_t steps);
  /// Back to the state in which it was made.
  void reset();
  void save(std::vector<double>& state) const;
  void restore(StateReader& state);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Rows of normal operation without noise, one in each column, as `AlarmRule::alarms` takes them.
struct NormalRun {
  Matrix whitened;
  Matrix signals;  ///< Empty unless the rule needs them.
};

/// A seeded run on which the mechanism's rule alarms at about its `false_alarm`. For a fitted model
/// it is as heavy-tailed and as bunched as the held-out rows were.
[[nodiscard]] NormalRun normal_run(const Mechanism& mechanism, Index steps, std::uint64_t seed);

}  // namespace plantveil
