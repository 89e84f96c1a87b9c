// Tables whose best possible R² is known in closed form.
#include "attack/eavesdroppers.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "attack/giveaways.hpp"
#include "attack/scores.hpp"
#include "plantveil/error.hpp"

namespace plantveil::attack {
namespace {

Matrix white(Index rows, Index columns, unsigned seed) {
  std::mt19937_64 random{seed};
  std::normal_distribution<double> normal;
  Matrix values(rows, columns);
  for (double& value : values.reshaped()) value = normal(random);
  return values;
}

// Of variance 1.
Vector autoregression(Index rows, double pole, unsigned seed) {
  Vector x = white(rows, 1, seed);
  for (Index k = 1; k < rows; ++k) x[k] = pole * x[k - 1] + std::sqrt(1 - pole * pole) * x[k];
  return x;
}

std::vector<Index> rows_from(Index first, Index count) {
  std::vector<Index> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return rows;
}

double best_r2(Intercepted table, const Vector& secret, const Options& options = {}) {
  return Eavesdroppers{std::move(table), secret, options}.attack_all().best.r2.value;
}

TEST(Attack, ReachesTheLinearBoundWithTheColumnsChosen) {
  const Matrix x = white(2000, 4, 1);
  const Vector secret = 5e6 + 1e3 * (x.col(0) + x.col(1) + x.col(3)).array();
  Eavesdroppers eavesdroppers{{x.leftCols(3)}, secret};
  const Recovery both = eavesdroppers.attack(std::vector<Index>{0, 1});
  EXPECT_NEAR(both.best.r2.value, 2.0 / 3, 0.03);
  EXPECT_NEAR((both.estimate - secret).norm() / std::sqrt(2000), 1e3, 50);
  EXPECT_NEAR(eavesdroppers.attack(std::vector<Index>{1, 2}).best.r2.value, 1.0 / 3, 0.04);
  EXPECT_NEAR(eavesdroppers.attack(std::vector<Index>{2}).best.r2.value, 0, 0.01);
  EXPECT_NEAR(eavesdroppers.attack({}).best.r2.value, 0, 0.01);
  EXPECT_FALSE(eavesdroppers.control());
}

TEST(Attack, FindsOneColumnAmongMoreThanThereAreRows) {
  const Matrix x = white(200, 31, 2);
  EXPECT_GT(best_r2({x.leftCols(30)}, x.col(7) + 0.3 * x.col(30)), 0.88);  // At best 0.917.
}

TEST(Attack, CancelsSharedNoiseTenThousandTimesTheSignal) {
  Matrix x = white(500, 2, 3);
  const Vector secret = x.col(0);
  x.col(0) += 1e4 * x.col(1);
  EXPECT_GT(best_r2({x}, secret), 0.98);
}

TEST(Attack, TreesFindASwitchThatRegressionCannot) {
  const Matrix x = white(3000, 3, 4);
  const Vector secret = (x.col(0).array() > 0).select(x.col(1), -x.col(1));
  const Recovery recovery = Eavesdroppers{{x}, secret}.attack_all();
  EXPECT_LT(recovery.attempts[0].r2.value, 0.02);
  EXPECT_GT(recovery.attempts[1].r2.value, 0.85);
  EXPECT_GT(recovery.attempts[2].r2.value, 0.85);
}

// The smoother's error is 1 / √(1 + 2 ρ (1 + a²) / (1 − a²) + ρ²), with ρ = 1 / 16 here.
TEST(Attack, ALongMemoryNearlyMatchesTheSmoother) {
  const Vector secret = autoregression(12'000, 0.99, 5);
  const double bound = 1 - 1 / std::sqrt(1 + 2 * 99.5 / 16 + 1.0 / 256);
  EXPECT_NEAR(best_r2({secret + 4 * white(12'000, 1, 6)}, secret, {.most_rows = 3000}), bound,
              0.07);
}

TEST(Attack, AWildCodeHidesNothing) {
  Matrix x = white(1000, 1, 7);
  const Vector secret = x.col(0);
  for (Index row = 5; row < 1000; row += 100) x(row, 0) = 3.4e38;
  EXPECT_GT(best_r2({x}, secret), 0.95);
}

TEST(Attack, ReadsAndNamesBlanksGapsAndCodes) {
  const Vector secret = (white(600, 1, 8).array() > 0).cast<double>();
  const auto only_giveaway = [&](Intercepted table) {
    Eavesdroppers eavesdroppers{std::move(table), secret};
    const Recovery recovery = eavesdroppers.attack_all({.trees = false});
    EXPECT_GT(recovery.best.r2.value, 0.99);
    return giveaways(eavesdroppers, recovery).at(0).clues;
  };
  Intercepted blanks{white(600, 2, 9)};
  Intercepted gaps{white(600, 2, 9), Vector::Zero(600)};
  Intercepted codes{.values = white(600, 2, 9), .categorical = {1}};
  for (Index row = 0; row < 600; ++row) {
    if (secret[row] == 0) blanks.values(row, 1) = std::nan("");
    if (row > 0) gaps.times[row] = gaps.times[row - 1] + 1 + secret[row];
    codes.values(row, 1) = secret[row] == 1 ? 1 : 2 * static_cast<double>(row % 2);
  }
  EXPECT_EQ(only_giveaway(blanks), (std::vector<Clue>{{Clue::Kind::blanks, 1}}));
  EXPECT_EQ(only_giveaway(gaps), (std::vector<Clue>{{Clue::Kind::gaps}}));
  EXPECT_EQ(only_giveaway(codes), (std::vector<Clue>{{Clue::Kind::values, 1}}));
}

TEST(Attack, FindsOneCurveAmongManyColumnsOfALongTable) {
  const Matrix values = white(12'000, 14, 21);
  const Vector secret = values.col(9).cwiseAbs2();
  Eavesdroppers eavesdroppers{{values}, secret, {.lags = 1}};
  const Recovery recovery = eavesdroppers.attack_all();
  EXPECT_LT(recovery.attempts.front().r2.value, 0.02);
  EXPECT_GT(recovery.best.r2.value, 0.95);
}

TEST(Attack, NamesTwoColumnsThatTellOnlyTogether) {
  Matrix x = white(600, 4, 10);
  const Vector secret = x.col(1);
  x.col(1) += 10 * x.col(3);
  Eavesdroppers eavesdroppers{{x}, secret};
  const std::vector<Giveaway> found = giveaways(eavesdroppers, eavesdroppers.attack_all());
  ASSERT_EQ(found.size(), 1U);
  const std::vector<Clue> pair{{Clue::Kind::values, 1}, {Clue::Kind::values, 3}};
  EXPECT_TRUE(std::ranges::is_permutation(found[0].clues, pair));
}

TEST(Attack, TheControlIsWhatTheClockReveals) {
  const Vector times = Vector::LinSpaced(1000, 1.7e9, 1.7e9 + 999 * 1800);
  Vector secret = 0.5 * white(1000, 1, 11);
  for (Index row = 0; row < 1000; ++row) secret[row] += row % 48 < 24 ? 1 : 0;
  Eavesdroppers eavesdroppers{{white(1000, 1, 12), times}, secret};
  EXPECT_NEAR(eavesdroppers.control().value().value, 0.5, 0.06);
  EXPECT_NEAR(eavesdroppers.attack_all().best.r2.value, 0.5, 0.08);
  EXPECT_LT(eavesdroppers.attack_all({.clock = false}).best.r2.value, 0.1);
}

TEST(Attack, SeesNoRowOfAnotherRun) {
  const Matrix x = white(600, 1, 13);
  Vector secret = Vector::Constant(600, std::nan(""));
  std::vector<Index> starts;
  for (Index row = 2; row < 600; row += 2) {
    starts.push_back(row);
    secret[row] = x(row - 1, 0);
  }
  EXPECT_GT(best_r2({x}, secret), 0.99);
  EXPECT_LT(best_r2({.values = x, .run_starts = starts}, secret), 0.05);
}

TEST(Attack, LearnsNothingFromTheScoredRows) {
  const Matrix x = white(1000, 1, 14);
  Vector secret = x.col(0);
  const Options options{.training_rows = rows_from(600, 400), .scored_rows = rows_from(0, 600)};
  EXPECT_GT(best_r2({x}, secret, options), 0.99);
  secret.head(600) *= -1;
  Eavesdroppers eavesdroppers{{x}, secret, options};
  EXPECT_LT(eavesdroppers.attack_all().best.r2.value, 0.01);
  EXPECT_TRUE(std::ranges::equal(eavesdroppers.scored_rows(), options.scored_rows));
}

TEST(AttackThreads, DoNotChangeTheEstimate) {
  const Matrix x = white(400, 8, 15);
  const Vector secret = x.col(0).cwiseAbs() + x.col(1);
  const auto estimate = [&](long threads) {
    return Eavesdroppers{{x}, secret, {.workers = {threads}}}.attack_all().estimate;
  };
  EXPECT_EQ(estimate(1), estimate(3));
}

// The column shows only whether the level is the middle one, which leaves R² at 0.
TEST(Attack, BalancedAccuracySeesALevelThatR2Misses) {
  const Vector secret =
      (2.3 * white(900, 1, 16)).array().cwiseMax(-1).cwiseMin(1).cast<int>().cast<double>();
  Eavesdroppers eavesdroppers{{secret.cwiseAbs()}, secret};
  const Recovery recovery = eavesdroppers.attack_all();
  EXPECT_LT(recovery.best.r2.value, 0.03);
  EXPECT_NEAR(eavesdroppers.balanced_accuracy(few_levels(secret), recovery), 2.0 / 3, 0.04);
}

TEST(Attack, RefusesASecretThatIsConstantOrShort) {
  EXPECT_THROW(best_r2({white(100, 1, 17)}, Vector::Ones(100)), InputError);
  EXPECT_THROW(best_r2({white(49, 1, 17)}, white(49, 1, 18)), InputError);
  EXPECT_THROW(best_r2({white(99, 1, 17)}, white(100, 1, 18)), InputError);
}

TEST(AttackScores, TheIntervalCoversTheTrueR2) {
  int covered = 0;
  double width = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    const Vector known = autoregression(1500, 0.9, 2 * seed);
    const MeasuredR2 r2 = r_squared(known + autoregression(1500, 0.9, 2 * seed + 1), known);
    covered += r2.low < 0.5 && 0.5 < r2.high ? 1 : 0;
    width += (r2.high - r2.low) / 200;
  }
  EXPECT_GE(covered, 180);
  EXPECT_NEAR(width, 2 * 1.96 * std::sqrt(0.5 * 9.5 / 1500), 0.04);
}

TEST(AttackScores, IndependentValuesFollowBartlett) {
  for (const double pole : {0.0, 0.8, 0.98}) {
    const double expected = 40'000 * (1 - pole * pole) / (1 + pole * pole);
    EXPECT_NEAR(independent_values(autoregression(40'000, pole, 19)) / expected, 1, 0.2);
  }
}

}  // namespace
}  // namespace plantveil::attack
