// Values for the withheld channels that make an unchanged station reach the plant's verdict.
//
//  1. A Kalman filter on the shared channels alone estimates the others.
//  2. A copy of the station's filter whitens the row's residual, with the shared outputs first. The
//     result splits into a part that they fix, and a part that the estimates are free to change.
//  3. The free part is lengthened or shortened until the test gives the verdict. A shared value
//     moves only where that cannot do it.
//
// Nothing here sees a withheld value.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "filter/residual_filter.hpp"
#include "numeric/riccati.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// Estimates every channel from the shared ones so far.
class ChannelEstimator {
 public:
  /// Throws InputError if the estimates would diverge.
  explicit ChannelEstimator(const Mechanism& mechanism);

  /// Fills in the NaNs among the channels, which are about the operating point.
  void step(Vector& channels);
  void skip(std::uint64_t steps);

  Vector estimate;  ///< Of the next state.

 private:
  FilterProblem process_;  ///< Its signals are the outputs, then the inputs if it models them.
  Matrix B_, D_;           ///< From the inputs that it does not model.
  std::vector<Index> seen_;
  Matrix state_gain_, signal_gain_;  ///< From the innovations of the seen signals.
};

class StandIns {
 public:
  /// Throws InputError if they would diverge.
  explicit StandIns(const Mechanism& mechanism);

  /// `sample` has the shared values, and NaN for all others.
  void fill(Sample& sample, std::optional<bool> alarm);
  void skip(std::uint64_t steps);

  void save(std::vector<double>& state) const;
  void restore(std::span<const double> state);

 private:
  /// Moves the outputs so that the station's test gives this verdict. Returns whether the shared
  /// ones could stay.
  bool steer(Vector& channels, bool alarm) const;

  ChannelEstimator estimator_;
  ResidualFilter station_;
  Vector offsets_;
  std::vector<Index> order_;  ///< Of the outputs: the shared ones first.
  Index fixed_ = 0;           ///< How many those are.
  Matrix C_, D_, R_;          ///< In that order, like the next.
  Matrix steady_root_;        ///< The Cholesky factor of Σ.
  double threshold_;
};

}  // namespace plantveil
