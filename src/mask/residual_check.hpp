// Tells when the raw data are far from the model, for a plant whose range the model cannot give:
// one that drifts, or has inputs of unknown size.
#pragma once

#include "numeric/linear_map.hpp"
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// Runs the steady predictor. It starts afresh at a missing value, and so never allocates.
class ResidualCheck {
 public:
  explicit ResidualCheck(const Mechanism& mechanism);

  /// Whether the outputs are a hundred deviations from their prediction.
  bool is_far(const Sample& raw);
  /// The output that was furthest off in that call.
  [[nodiscard]] Index worst() const { return worst_; }
  void restart();

 private:
  ResidualCheck(const Plant& plant, const StateSpace& map);

  Sample offsets_;
  LinearRecursion predictor_;  ///< From [x̂; y; u] to [x̂⁺; whitened residual].
  Index states_;
  double decay_;  ///< Of the start-up error in each step, at the slowest.
  Index worst_ = 0;
  Index steps_ = 0;
  double start_error_ = 0;
};

}  // namespace plantveil
