// Rows that are written with fewer digits than the fitted log.
//
// A fitted model may know a relation between columns more closely than such rows show it. Their
// rounding is then sensor noise that the model lacks. With half a step counted as one standard
// deviation, it adds M to the covariance of the whitened residual, and (I + M)^(−1/2) takes it out.
#pragma once

#include <vector>

#include "filter/residual.hpp"
#include "filter/state_reader.hpp"
#include "model/digits.hpp"
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

class RoundingAllowance {
 public:
  /// `resolution` is the step of each channel in the fitted log. If it is empty, this does nothing.
  RoundingAllowance(const Mechanism& mechanism, const Vector& resolution);

  /// Looks at a sample's digits. Returns whether the `variances` have changed.
  bool read(const Sample& sample);
  /// Of each channel's rounding error; 0 where it does not matter.
  [[nodiscard]] const Vector& variances() const { return variances_; }
  /// The result points into this object, until the next call.
  [[nodiscard]] Residual corrected(Residual residual);

  void save(std::vector<double>& state) const;
  void restore(StateReader& state);

 private:
  bool update();

  StateSpace residual_map_;
  Vector offsets_;
  Vector harmless_;  ///< For each channel, the largest step that needs no allowance.
  std::vector<WrittenDigits> digits_;
  std::vector<Index> doubtful_;  ///< The channels that have not yet shown enough digits.
  Vector variances_;
  Matrix correction_;  ///< Empty while all the variances are 0.
  Vector whitened_;
};

}  // namespace plantveil
