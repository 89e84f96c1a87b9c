#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "plantveil/api.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

struct Verdict {
  double z = 0;                ///< The statistic r' Σ⁻¹ r; NaN where there is no verdict.
  std::optional<bool> alarm;   ///< Empty during start-up, and where every output is missing.
  Index degrees_of_freedom{};  ///< How many outputs were tested.
};

/// Where a Detector stands. Restored with the same model, it repeats the same verdicts.
struct DetectorState {
  Vector values;
};

/// The predictor and the chi-squared test, at the station.
///
/// With every value present it is the paper's steady-state detector. Missing values and skipped
/// steps make it track its error covariance until that has settled again.
class PLANTVEIL_API Detector {
 public:
  Detector(const Plant& plant, double false_alarm);
  explicit Detector(const Mechanism& mechanism);
  Detector(Detector&& other) noexcept;
  Detector& operator=(Detector&& other) noexcept;
  Detector(const Detector& other);
  Detector& operator=(const Detector& other);
  ~Detector();

  /// Tests one sample and learns from it. Allocates nothing in steady state.
  Verdict step(const Sample& sample);

  /// Predicts across steps for which there is no sample. After a very long gap it starts afresh.
  void skip(std::uint64_t steps);

  /// True until the error of the first estimate has died away. Till then there are no verdicts,
  /// unless all that is left of it lies with absent sensors.
  [[nodiscard]] bool starting() const;
  [[nodiscard]] double threshold() const;

  [[nodiscard]] DetectorState state() const;
  void restore(const DetectorState& state);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace plantveil
