#include "analysis/calibrate.hpp"

#include <gtest/gtest.h>

#include <array>
#include <random>

#include "model/mechanism_parts.hpp"
#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {
namespace {

// A detector whose whitened residual is its reading; the held-out ones have Student's law.
Mechanism calibrated_detector(Index rows) {
  std::mt19937_64 random(1);
  std::student_t_distribution<double> student(6);
  Plant plant{.A = Matrix::Zero(1, 1),
              .C = Matrix::Zero(3, 1),
              .Q = identity(1),
              .R = identity(3),
              .S = identity(1),
              .held_out_residuals = Matrix(rows, 3)};
  for (double& value : plant.held_out_residuals.reshaped()) value = student(random);
  return silent_mechanism(plant, 0.01);
}

TEST(HeldOutRates, AgreeWithTheExactLawOfEachRow) {
  const Mechanism mechanism = calibrated_detector(300);
  for (const Vector& variances : {Vector{{5, 0.01, 0.01}}, Vector{{2, 2, 2}}}) {
    double exact = 0;
    for (const auto row : mechanism.plant.held_out_residuals.rowwise()) {
      const Vector shifts = row.transpose().cwiseAbs2().cwiseQuotient(variances);
      exact += tail_probability({variances, shifts}, mechanism.threshold).upper / 300;
    }
    const std::array added{Matrix(Matrix::Zero(3, 3)), Matrix(variances.asDiagonal())};
    EXPECT_NEAR(held_out_rates(mechanism, added)->masked.value, exact, 0.03 * exact);
  }
}

TEST(ModelRate, SpendsMostOfEpsilonOnNewRowsAndNoMore) {
  const Mechanism mechanism = calibrated_detector(3000);
  const double rate = model_rate(mechanism, Vector::Unit(3, 0).asDiagonal(), 0.03);
  double variance = 0;
  while (tail_probability({Vector{{1 + variance, 1, 1}}}, mechanism.threshold).upper < rate) {
    variance += 0.01;
  }

  std::mt19937_64 random(2);
  std::student_t_distribution<double> student(6);
  std::normal_distribution<double> noise(0, std::sqrt(variance));
  double rise = 0;
  for (int row = 0; row < 200'000; ++row) {
    const double first = student(random);
    const double room =
        mechanism.threshold - std::pow(student(random), 2) - std::pow(student(random), 2);
    rise += std::pow(first + noise(random), 2) > room ? 1 : 0;
    rise -= first * first > room ? 1 : 0;
  }
  EXPECT_LT(rise / 200'000, 0.0205);
  EXPECT_GT(rise / 200'000, 0.015);
}

TEST(ModelRate, IsThePromiseForAWrittenModel) {
  const Mechanism mechanism = calibrated_detector(0);
  EXPECT_EQ(model_rate(mechanism, {}, 0.03), 0.03);
  EXPECT_FALSE(held_out_rates(mechanism, std::array{identity(3)}));
}

}  // namespace
}  // namespace plantveil
