// Hotelling's T² = v' V⁻¹ v, for a deviation v from the operating point whose covariance is V.
//
// For a fitted plant, v is the channels themselves. For a written one, whose inputs may do
// anything, v is the outputs less their response to the inputs. That follows from the residual:
//
//     v = C d + r,    d⁺ = A d + L r
//
// Either way a sensor's bias stays in v at its full size, however much of it the predictor absorbs.
#pragma once

#include <cstdint>
#include <vector>

#include "filter/residual.hpp"
#include "filter/state_reader.hpp"
#include "numeric/linear_map.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// A chi-squared variable moved to another number of degrees: the same standard score.
[[nodiscard]] double at_degrees(double statistic, Index degrees, Index wanted);

class LevelStatistic {
 public:
  /// On the channels, which have this covariance.
  explicit LevelStatistic(Matrix covariance);
  /// On the outputs of a plant that `settles`.
  LevelStatistic(const Plant& plant, const Predictor& predictor);

  /// Whether the plant has an operating point that it returns to.
  [[nodiscard]] static bool settles(const Plant& plant);

  double step(const Residual& residual);
  void skip(std::uint64_t steps);
  /// Takes each channel to have independent noise of this variance on top of its own.
  void allow_for(const Vector& variances);
  void reset() { input_.setZero(); }

  [[nodiscard]] bool on_channels() const { return states_ == 0; }
  [[nodiscard]] Index degrees() const { return covariance_.rows(); }
  /// About how many rows d takes to reach its stationary size.
  [[nodiscard]] Index memory() const { return memory_; }
  /// (V⁻¹ v)ᵢ / √(V⁻¹)ᵢᵢ over the values that were present, and 0 for the others.
  [[nodiscard]] Vector contributions() const;

  void save(std::vector<double>& state) const { append_state(state, input_.head(states_)); }
  void restore(StateReader& state) { state.fill(input_.head(states_)); }

 private:
  void advance();
  [[nodiscard]] std::vector<Index> present() const;

  Matrix covariance_;
  Vector own_variances_;
  LinearMap whitener_;
  Index states_ = 0;
  Index memory_ = 0;
  LinearMap open_loop_;  ///< From `input_` to `output_`.
  Vector input_;         ///< [d; whitened residual].
  Vector output_;        ///< [d⁺; v].
  Vector deviation_;     ///< v; NaN where missing.
  Vector whitened_;
};

}  // namespace plantveil
