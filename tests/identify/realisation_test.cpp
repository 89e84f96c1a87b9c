#include "identify/realisation.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "identify/logs.hpp"
#include "model/signals.hpp"
#include "numeric/state_space.hpp"

namespace plantveil::identify {
namespace {

using testing_logs::white_noise;

// Whatever the columns stand for, the plant in its loop must have the autoregression's spectrum.
class Realisation : public testing::TestWithParam<std::tuple<bool, int>> {};

TEST_P(Realisation, HasTheSpectrumOfTheAutoregression) {
  const auto [feedthrough, hidden] = GetParam();
  Autoregression model{.U = white_noise(5, 2, 1),
                       .V = 0.1 * white_noise(2, 15, 2),
                       .covariance = gram(white_noise(5, 8, 3))};
  EXPECT_GT(pull_in_poles(model, 0.9), 0.9);
  Layout layout{.columns = {{"y1"},
                            {"y2"},
                            {"u1", Role::input},
                            {"u2", Role::input},
                            {"s", Role::unsent, true}},
                .scaling = {Vector::Zero(5), Vector{{1, 30, 0.1, 2, 5}}},
                .feedthrough = feedthrough};
  layout.columns[hidden].is_private = true;
  std::vector<Index> signals{0, 1, 2, 3, hidden};
  if (hidden != 4) signals.push_back(4);

  const Plant plant = realise(model, layout);
  EXPECT_EQ(plant.D.isZero(0), !feedthrough);
  const FrequencyResponse response(
      driven_by_white_noise(observed_process(plant, Eavesdropper::masked_only)));
  for (const double frequency : {0.1, 1.0, 2.5}) {
    // A(z) Φ A(z)* is the covariance of the errors.
    ComplexMatrix polynomial = identity(5);
    for (Index j = 0; j < 3; ++j) {
      polynomial -= std::polar(1.0, -frequency * static_cast<double>(j + 1)) *
                    (model.U * model.V.middleCols(5 * j, 5));
    }
    const ComplexMatrix all = response(frequency);
    ComplexMatrix standard(5, all.cols());
    for (Index i = 0; i < std::ssize(signals); ++i) {
      const ComplexMatrix row = all.row(i) / layout.scaling.deviation[signals[i]];
      if (i == 4 && hidden != 4) {
        EXPECT_LT((row - standard.row(hidden)).norm(), 1e-9);
      }
      standard.row(signals[i]) = row;
    }
    EXPECT_LT((gram(ComplexMatrix(polynomial * standard)) - model.covariance).norm(), 1e-8);
  }
}

// The private column is an output, an input, or never sent.
INSTANTIATE_TEST_SUITE_P(Roles, Realisation,
                         testing::Combine(testing::Bool(), testing::Values(0, 3, 4)));

TEST(Autoregression, OfFullRankIsLeastSquares) {
  const Matrix z = testing_logs::plain_log(300).values;
  std::vector<Index> steps(298);
  std::iota(steps.begin(), steps.end(), 2);
  Matrix past(298, 6);
  past << z.middleRows(1, 298), z.topRows(298);
  const Matrix expected = solve(past.transpose() * past, past.transpose() * z.bottomRows(298));

  const Autoregression model =
      fit_autoregression(moments_of(z, steps, 2, Vector::Zero(3)), {.order = 2, .rank = 3});
  EXPECT_LT((model.U * model.V - expected.transpose()).norm(), 1e-10);
  const Matrix errors = z.bottomRows(298) - past * expected;
  EXPECT_LT((model.covariance - errors.transpose() * errors / 298).norm(), 1e-10);
}

}  // namespace
}  // namespace plantveil::identify
