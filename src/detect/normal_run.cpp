// Simulated rows of normal operation, for setting and for trying thresholds.
#include "detect/normal_run.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "detect/rule_statistics.hpp"
#include "model/signals.hpp"
#include "model/threshold.hpp"

namespace plantveil {
namespace {

Matrix standard_normal(Index rows, Index columns, std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  Matrix values(rows, columns);
  for (double& value : values.reshaped()) value = normal(random);
  return values;
}

/// Only the Kalman gain leaves a white residual. With another, e⁺ = (A − L C) e + t − L w.
Matrix residuals_with_own_gain(const Mechanism& mechanism, Index steps, std::mt19937_64& random) {
  const Plant& plant = mechanism.plant;
  const auto& [L, filter_gain, P, Sigma] = mechanism.predictor;
  const Index states = plant.A.rows();
  const Matrix factor = covariance_factor(joint_noise_covariance(filter_problem(plant)));
  const Matrix start = covariance_factor(P);
  Vector error = start * standard_normal(start.cols(), 1, random);
  Matrix residuals(plant.C.rows(), steps);
  for (Index k = 0; k < steps; ++k) {
    const Vector noise = factor * standard_normal(factor.cols(), 1, random);
    residuals.col(k) = plant.C * error + noise.tail(plant.C.rows());
    error = plant.A * error + noise.head(states) - L * residuals.col(k);
  }
  return whitener(Sigma) * residuals;
}

/// Gives each column the squared norm of a held-out row. Those at the floor say only "no more".
void follow_held_out(Matrix& rows, const Vector& statistic) {
  const double floor = statistic.minCoeff();
  for (Index k = 0; k < rows.cols(); ++k) {
    const double own = rows.col(k).squaredNorm();
    const double held_out = statistic(k % statistic.size());
    if (held_out > floor) {
      rows.col(k) *= std::sqrt(held_out / own);
    } else if (own > floor) {
      rows.col(k) *= floor / own;
    }
  }
}

/// For a model that kept its held-out z without their order: their ranks follow a Gaussian
/// autoregression, whose peaks bunch about as much as theirs did.
void follow_sorted(Matrix& rows, Vector z, double bunching, std::mt19937_64& random) {
  std::sort(z.begin(), z.end());
  const double pole = 1 - 1 / bunching;
  std::normal_distribution<double> normal;
  double score = normal(random);
  for (auto row : rows.colwise()) {
    score = pole * score + std::sqrt(1 - pole * pole) * normal(random);
    const double rank = std::erfc(-score / std::numbers::sqrt2) / 2 * static_cast<double>(z.size());
    row *= std::sqrt(z(std::min(static_cast<Index>(rank), z.size() - 1)) / row.squaredNorm());
  }
}

}  // namespace

NormalRun model_run(const Mechanism& mechanism, Index steps, std::uint64_t seed) {
  const Plant& plant = mechanism.plant;
  std::mt19937_64 random{seed};
  NormalRun run{plant.L ? residuals_with_own_gain(mechanism, steps, random)
                        : standard_normal(plant.C.rows(), steps, random),
                Matrix(0, steps)};
  const HeldOutTests* held_out = held_out_tests(plant);
  if (held_out != nullptr &&
      std::ranges::count(tests_of(plant, mechanism.rule), AlarmTest::level) > 0) {
    run.signals = invert_lower(whitener(held_out->covariance)) *
                  standard_normal(held_out->covariance.rows(), steps, random);
  }
  return run;
}

NormalRun normal_run(const Mechanism& mechanism, Index steps, std::uint64_t seed) {
  NormalRun run = model_run(mechanism, steps, seed);
  if (const HeldOutTests* held_out = held_out_tests(mechanism.plant)) {
    const auto column = [&](AlarmTest test) -> Vector {
      return held_out->statistics.col(static_cast<Index>(test));
    };
    follow_held_out(run.whitened, column(AlarmTest::step));
    if (run.signals.size() == 0) return run;
    const Matrix W = whitener(held_out->covariance);
    Matrix white = W * run.signals;
    follow_held_out(white, column(AlarmTest::level));
    run.signals = invert_lower(W) * white;
    return run;
  }
  const Matrix residuals = whitened_held_out_residuals(mechanism.plant, mechanism.predictor);
  if (residuals.size() > 0) {
    std::mt19937_64 random{~seed};
    follow_sorted(run.whitened, residuals.rowwise().squaredNorm(),
                  mechanism.plant.held_out_bunching, random);
  }
  return run;
}

}  // namespace plantveil
