// Tells when the raw data are far from the model, for a plant whose range the model cannot give:
// one that drifts, or has inputs of unknown size.
#pragma once

#include <optional>

#include "numeric/linear_map.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// Runs the steady predictor. It starts afresh at a missing value, and so never allocates.
class ResidualCheck {
 public:
  explicit ResidualCheck(const Mechanism& mechanism);

  /// The output that is furthest off, if any is a hundred deviations from its prediction.
  std::optional<Index> step(const Sample& raw);
  void restart();

 private:
  Sample offsets_;
  LinearMap map_;  ///< From [x̂; y; u] to [x̂⁺; whitened residual].
  Index states_;
  double decay_;  ///< Of the start-up error in each step, at the slowest.
  Vector signals_, result_;
  Index steps_ = 0;
  double start_error_ = 0;
};

}  // namespace plantveil
