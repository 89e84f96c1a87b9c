#include "analysis/calibrate.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <numbers>

#include "model/bunching.hpp"
#include "model/threshold.hpp"
#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {
namespace {

/// P(|r + n|² > x), for the squares of r along the axes of n and n's variances along them.
///
/// Thousands of these are needed for one sum, which sampling error blurs by far more than the 3% of
/// Lugannani and Rice's saddlepoint formula. The cumulant generating function is
/// K(t) = ∑ r² t / u − ½ log u, with u = 1 − 2 λ t.
double saddlepoint_tail(const Eigen::ArrayXd& squares, const Eigen::ArrayXd& variances, double x) {
  // K' is convex and rising, so Newton's method falls to K'(t) = x from any t above it.
  double t = 0.5 / variances.maxCoeff() - 0.5 / x;
  double curvature = 0;
  Eigen::ArrayXd inverse(variances.size());
  for (int iteration = 0; iteration < 200; ++iteration) {
    inverse = (1 - 2 * t * variances).inverse();
    const double excess = (inverse * (variances + squares * inverse)).sum() - x;
    curvature = (2 * variances * inverse.square() * (variances + 2 * squares * inverse)).sum();
    if (excess < 1e-9 * std::sqrt(curvature)) break;
    t -= excess / curvature;
  }
  const double cumulant = (t * squares * inverse + inverse.log() / 2).sum();
  const double w = std::copysign(std::sqrt(2 * std::max(t * x - cumulant, 0.0)), t);
  if (std::abs(w) < 1e-3) return 0.5;  // At the mean, the formula is 0/0.
  const double density = std::exp(-w * w / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
  const double tail =
      std::erfc(w / std::numbers::sqrt2) / 2 + density * (1 / (t * std::sqrt(curvature)) - 1 / w);
  return std::clamp(tail, 0.0, 1.0);
}

/// The held-out rows under noise of one shape, at any level.
class MaskedRows {
 public:
  MaskedRows(const Matrix& residuals, const Matrix& added, double threshold)
      : threshold_(threshold) {
    const SymmetricEigen axes = symmetric_eigen(added);
    variances_ = axes.values.cwiseMax(0.0);
    squares_ = (residuals * axes.vectors).transpose().cwiseAbs2();
  }

  [[nodiscard]] const Vector& variances() const { return variances_; }

  /// Each row's chance of an alarm, with the noise's variance multiplied by `level`.
  [[nodiscard]] Vector alarms(double level) const {
    if (level * variances_.maxCoeff() < least_variance()) {
      return (squares_.colwise().sum().array() > threshold_).cast<double>().transpose();
    }
    const Eigen::ArrayXd variances = (level * variances_).cwiseMax(least_variance());
    Vector chances(squares_.cols());
    for (Index row = 0; row < chances.size(); ++row) {
      chances(row) = saddlepoint_tail(squares_.col(row), variances, threshold_);
    }
    return chances;
  }

 private:
  /// Some noise along every axis gives the saddlepoint equation a root.
  [[nodiscard]] double least_variance() const { return 1e-10 * threshold_; }

  double threshold_;
  Vector variances_;
  Matrix squares_;  ///< A column for each row.
};

/// Designed noise has one source for each private signal, which its filter spreads a little.
Matrix typical_shape(const Plant& plant) {
  Vector variances = Vector::Zero(plant.C.rows());
  variances.head(std::min(plant.C.rows(), plant.S.rows() + 1)).setOnes();
  return variances.asDiagonal();
}

}  // namespace

double model_rate(const Mechanism& mechanism, const Matrix& added, double promised_rate) {
  const Matrix residuals = whitened_held_out_residuals(mechanism.plant, mechanism.predictor);
  if (residuals.size() == 0 || promised_rate >= 1) return promised_rate;

  const bool shaped = added.size() > 0 && added.trace() > 0;
  const Matrix shape = shaped ? added : typical_shape(mechanism.plant);
  const MaskedRows rows(residuals, shape / shape.trace(), mechanism.threshold);
  const Vector unmasked = rows.alarms(0);
  const double independent =
      static_cast<double>(residuals.rows()) / mechanism.plant.held_out_bunching;
  const double allowed = promised_rate - mechanism.false_alarm;
  const auto overshoot = [&](double level) {
    const Eigen::ArrayXd rise = rows.alarms(level) - unmasked;
    const double error = std::sqrt((rise - rise.mean()).square().mean() / independent);
    return rise.mean() + calibration_margin * error - allowed;
  };
  const auto rate_in_model = [&](double level) {
    const Vector weights = 1 + level * rows.variances().array();
    return tail_probability({.weights = weights}, mechanism.threshold).upper;
  };
  if (allowed <= 0) return rate_in_model(0);

  double level = std::sqrt(mechanism.threshold);
  double over = overshoot(level);
  while (over < 0) {
    if (rate_in_model(level) >= promised_rate) return promised_rate;
    level *= 4;
    over = overshoot(level);
  }
  std::uintmax_t iterations = 50;
  const auto bracket =
      boost::math::tools::toms748_solve(overshoot, 0.0, level, -allowed, over,
                                        boost::math::tools::eps_tolerance<double>(24), iterations);
  return std::min(promised_rate, rate_in_model(bracket.first));
}

std::optional<AlarmRates> held_out_rates(const Mechanism& mechanism,
                                         std::span<const Matrix> added) {
  const Matrix residuals = whitened_held_out_residuals(mechanism.plant, mechanism.predictor);
  if (residuals.size() == 0) return std::nullopt;
  const auto in_model = [&](const Matrix& one) {
    const Matrix covariance = identity(one.rows()) + one;
    return tail_probability(squared_norm_law(covariance), mechanism.threshold).upper;
  };
  const MaskedRows rows(residuals, *std::ranges::max_element(added, {}, in_model),
                        mechanism.threshold);
  const auto rate_at = [&](double level) {
    return rate_with_interval(rows.alarms(level).mean(), residuals.rows(),
                              mechanism.plant.held_out_bunching);
  };
  return AlarmRates{.unmasked = rate_at(0), .masked = rate_at(1)};
}

}  // namespace plantveil
