// The station's predictor and its residual:
//
//     r = y − C x̂ − D u,    x̂⁺ = A x̂ + B u + L r
//
// With every value present it is the steady-state predictor. Missing values and skipped steps make
// it track its error covariance until that has settled again.
#pragma once

#include <cstdint>
#include <vector>

#include "filter/residual.hpp"
#include "filter/state_reader.hpp"
#include "filter/tracking_filter.hpp"
#include "numeric/linear_map.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

class ResidualFilter {
 public:
  /// The mechanism's noise matters only to the length of start-up.
  explicit ResidualFilter(const Mechanism& mechanism);

  /// Predicts one sample and learns from it. Allocates nothing in steady state.
  Residual step(const Sample& sample);
  /// Predicts across steps for which there is no sample. After a very long gap it starts afresh.
  void skip(std::uint64_t steps);
  void restart();

  /// True until the error of the first estimate has died away.
  [[nodiscard]] bool starting() const { return transient_.start_error.size() > 0; }
  /// x̂ for the next sample, about the operating point.
  [[nodiscard]] Eigen::Ref<const Vector> estimate() const { return signals_.head(states_); }

  /// The covariance of its error; empty while that is the steady one.
  [[nodiscard]] const Matrix& transient_covariance() const { return transient_.P; }

  void save(std::vector<double>& state) const;
  void restore(StateReader& state);

 private:
  bool take(const Sample& sample);
  Innovation steady_step();
  Innovation tracking_step();

  Index states_, outputs_, inputs_;
  Vector x0_;
  Vector input_reach_;  ///< Zero for an input that drives nothing.
  Sample offsets_;
  LinearMap steady_;
  TrackingFilter tracking_;

  Vector signals_;       ///< [x̂; y; u].
  Vector result_;        ///< [x̂⁺; whitened residual].
  Vector input_motion_;  ///< Mean squared change of each input in one step.
  Vector input_age_;     ///< Steps since each input was last seen.
  Transient transient_;
};

}  // namespace plantveil
