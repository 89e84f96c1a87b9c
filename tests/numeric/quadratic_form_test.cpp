#include "numeric/quadratic_form.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace plantveil {
namespace {

TEST(QuadraticForm, MatchesAClosedFormFarIntoTheTail) {
  for (const double x : {0.5, 6.0, 20.0, 200.0, 2000.0}) {
    const TailProbability tail = tail_probability({Vector{{2, 2, 1, 1}}}, x);
    EXPECT_NEAR(tail.upper / (2 * std::exp(-x / 4) - std::exp(-x / 2)), 1, 1e-11) << x;
    EXPECT_NEAR(tail.density / ((std::exp(-x / 4) - std::exp(-x / 2)) / 2), 1, 1e-11) << x;
  }
}

TEST(QuadraticForm, IsChiSquaredForEqualWeights) {
  for (const Index count : {1, 2, 7, 200, 500}) {
    for (const double probability : {1 - 1e-6, 0.9, 0.5, 0.3, 1e-2, 1e-12, 1e-100}) {
      const double x = 3 * chi_squared_upper_quantile(static_cast<double>(count), probability);
      const QuadraticForm form{Vector::Constant(count, 3)};
      EXPECT_NEAR(tail_probability(form, x).upper / probability, 1, 1e-10) << count;
      EXPECT_NEAR(upper_quantile(form, probability).value / x, 1, 1e-9) << count;
    }
  }
}

TEST(QuadraticForm, MatchesAShiftedNormal) {
  for (const double mean : {0.1, 3.0, 40.0, 1e4}) {
    for (const double root : {0.05, mean, mean + 1, mean + 12}) {
      const double exact =
          (std::erfc((root - mean) / std::sqrt(2.0)) + std::erfc((root + mean) / std::sqrt(2.0))) /
          2;
      const QuadraticForm form{Vector{{1.0}}, Vector{{mean * mean}}};
      EXPECT_NEAR(tail_probability(form, root * root).upper / exact, 1, mean > 100 ? 1e-7 : 1e-10)
          << mean << " " << root;
    }
  }
}

TEST(QuadraticForm, CopesWithWidelySpreadWeightsAndExtremeThresholds) {
  const QuadraticForm form{Vector{{1, 1e-12}}};
  EXPECT_NEAR(tail_probability(form, 4).upper / chi_squared_tail(1, 4), 1, 1e-10);
  EXPECT_EQ(tail_probability(form, 0).upper, 1);
  EXPECT_EQ(tail_probability(form, 1e9).upper, 0);
  EXPECT_EQ(tail_probability(form, INFINITY).upper, 0);
  EXPECT_EQ(tail_probability({Vector::Zero(2)}, 1).upper, 0);
}

TEST(QuadraticForm, GradientsMatchFiniteDifferences) {
  const QuadraticForm form{Vector{{5, 1, 0.01}}, Vector{{0, 2, 30}}};
  for (Index i = 0; i < 3; ++i) {
    const double step = 1e-5;
    QuadraticForm above = form;
    QuadraticForm below = form;
    above.weights(i) += step;
    below.weights(i) -= step;
    for (const double x : {2.0, 40.0}) {
      EXPECT_NEAR(
          tail_probability(form, x).gradient(i),
          (tail_probability(above, x).upper - tail_probability(below, x).upper) / (2 * step), 1e-7);
    }
    EXPECT_NEAR(
        upper_quantile(form, 0.03).gradient(i),
        (upper_quantile(above, 0.03).value - upper_quantile(below, 0.03).value) / (2 * step), 1e-6);
  }
}

}  // namespace
}  // namespace plantveil
