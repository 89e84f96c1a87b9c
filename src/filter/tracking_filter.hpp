// The predictor away from its steady state: at start-up, and after missing values.
#pragma once

#include <vector>

#include "numeric/riccati.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// What is known about the prediction error, beyond the steady state. Both are empty in it.
struct Transient {
  Matrix P;              ///< The error covariance, while it differs from the steady one.
  Matrix start_error;    ///< The covariance of what is left of the first estimate's error.
  double inflation = 0;  ///< How many times larger than `start_error` that error may be.
};

/// One step's signals, about the operating point.
struct Measurement {
  Vector outputs;         ///< NaN where missing.
  Vector inputs;          ///< The last known value where missing.
  Vector input_variance;  ///< Of the error in those.
};

struct Innovation {
  double z = 0;
  Index degrees_of_freedom = 0;
  bool settled = true;  ///< Whether the first estimate's error has no part in it.
};

class TrackingFilter {
 public:
  explicit TrackingFilter(const Mechanism& mechanism);

  [[nodiscard]] Transient first_transient() const;

  /// Whitens the residual of the outputs that are present, and moves the estimate and the
  /// transient one step on.
  Innovation step(const Measurement& measurement, Eigen::Ref<Vector> estimate, Transient& transient,
                  Eigen::Ref<Vector> whitened) const;

 private:
  void propagate_start_error(const Matrix& F, const Matrix& white_C, double z,
                             Transient& transient) const;

  FilterProblem model_;
  Matrix B_, D_;
  Matrix L_, P_;
  bool own_gain_;
  Matrix first_error_;
  Matrix white_C_;  ///< Σ^(−1/2) C.
  /// The observability Gramian G: an error e adds e' G e to the sum of all later statistics.
  Matrix observability_;
  double decay_;  ///< The share of that sum which falls on one step, for the slowest mode.
};

}  // namespace plantveil
