// The exact distribution of the detector's statistic, with and without a fault.
#pragma once

#include <vector>

#include "numeric/linalg.hpp"
#include "plantveil/assess.hpp"

namespace plantveil {

/// The law of z = |r|² at a step drawn at random from a window, where the whitened residual r is
/// normal with covariance I + Mₖ. A fault moves its mean; an empty `mean` is zero.
class StatisticLaw {
 public:
  /// One Mₖ for each step.
  explicit StatisticLaw(const std::vector<Matrix>& added);

  /// P(z > threshold).
  [[nodiscard]] double rate(double threshold, const Vector& mean = {}) const;

  /// The least multiple of `mean` that gives this rate; infinite if `mean` is zero.
  [[nodiscard]] double smallest_multiple(double threshold, const Vector& mean, double wanted) const;

  struct Roc {
    Curve curve;
    double area = 0;
  };
  [[nodiscard]] Roc roc(const Vector& mean) const;

 private:
  struct Steps {
    double share = 0;  ///< Of the window.
    SymmetricEigen covariance;
  };
  /// A threshold, its false-alarm rate, and its weight in a mean over z without a fault.
  struct Node {
    double threshold = 0, rate = 0, weight = 0;
  };

  void lay_out_nodes();

  std::vector<Steps> steps_;
  std::vector<Node> nodes_;
};

/// The law without masking, and with it.
[[nodiscard]] Compared<StatisticLaw> statistic_laws(const Mechanism& mechanism);

/// P(z > threshold) at one step by the paper's approximation: the gamma law of equal mean and
/// variance.
[[nodiscard]] double gamma_approximation(const Matrix& added, double threshold);

/// Everything in `Detection` that is exact, for a fault of this size whose mean at size 1 is given.
[[nodiscard]] Compared<Detection> exact_detection(const Compared<StatisticLaw>& laws,
                                                  double threshold, const Vector& unit_mean,
                                                  double size);

/// The rate that `Detection::smallest_fault` is for.
inline constexpr double reliable_detection = 0.9;

}  // namespace plantveil
