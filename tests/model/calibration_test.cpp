#include <gtest/gtest.h>

#include <random>

#include "model/bunching.hpp"
#include "model/threshold.hpp"
#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {
namespace {

// Its residual is its reading, with the covariance I.
Plant plant_with_residuals(const Matrix& residuals) {
  const Index m = residuals.cols();
  return {.A = Matrix::Zero(1, 1),
          .C = Matrix::Zero(m, 1),
          .Q = identity(1),
          .R = identity(m),
          .S = identity(1),
          .held_out_residuals = residuals};
}

TEST(CalibratedThreshold, KeepsTheRateNineTimesInTenWithoutWastingIt) {
  // The residuals have twice the model's variance, so the true rate has a closed form.
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal(0, std::sqrt(2.0));
  for (const auto& [rows, rate] : {std::pair{500, 0.01}, {500, 0.001}, {2000, 0.05}}) {
    double kept = 0;
    double mean = 0;
    for (int trial = 0; trial < 200; ++trial) {
      Matrix residuals(rows, 4);
      for (double& value : residuals.reshaped()) value = normal(random);
      const Plant plant = plant_with_residuals(residuals);
      const double truth =
          chi_squared_tail(4, alarm_threshold(plant, steady_predictor(plant), rate) / 2);
      kept += truth <= rate ? 1 : 0;
      mean += truth / 200;
    }
    EXPECT_GE(kept, 168) << rate;  // 180 are expected, give or take 4.
    EXPECT_GT(mean, 0.3 * rate) << rate;
  }
}

TEST(CalibratedThreshold, IsNeverBelowTheModelsAndIgnoresOneWildRow) {
  Plant plant = plant_with_residuals(Matrix::Constant(500, 2, 0.1));
  plant.held_out_residuals(7, 0) = 1e4;
  EXPECT_EQ(alarm_threshold(plant, steady_predictor(plant), 0.01),
            chi_squared_upper_quantile(2, 0.01));
}

TEST(MeasuredRate, IsWilsonsIntervalForIndependentRows) {
  const MeasuredRate rate = rate_with_interval(0.1, 100, 1);  // From scipy.stats.binomtest.
  EXPECT_NEAR(rate.low, 0.0552291, 1e-7);
  EXPECT_NEAR(rate.high, 0.1743657, 1e-7);
}

TEST(MeasuredRate, CoversTheTruthWhereAlarmsComeInBunches) {
  // An alarm lasts ten rows on average, and 5% of rows have one.
  std::mt19937_64 random(2);
  std::uniform_real_distribution<double> uniform;
  int covered = 0;
  int covered_if_independent = 0;
  for (int trial = 0; trial < 300; ++trial) {
    Vector alarms(6000);
    bool alarm = uniform(random) < 0.05;
    for (double& value : alarms) {
      alarm = uniform(random) < (alarm ? 0.9 : 0.1 / 19);
      value = alarm ? 1 : 0;
    }
    const auto covers = [&](double dependence) {
      const MeasuredRate rate = rate_with_interval(alarms.mean(), alarms.size(), dependence);
      return rate.low <= 0.05 && 0.05 <= rate.high ? 1 : 0;
    };
    covered += covers(bunching(alarms));
    covered_if_independent += covers(1);
  }
  EXPECT_GE(covered, 270);
  EXPECT_LT(covered_if_independent, 150);
}

}  // namespace
}  // namespace plantveil
