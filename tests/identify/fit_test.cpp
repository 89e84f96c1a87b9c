#include <cmath>
#include <stdexcept>

#include "identify/logs.hpp"
#include "numeric/linalg.hpp"
#include "plantveil/detector.hpp"

namespace plantveil::testing_logs {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const FitOptions all_sent{.outputs = {"a", "b", "s"}};

Matrix residual_covariance(const Fit& fit) {
  return steady_predictor(fit.plant).residual_covariance;
}

double alarm_share(const Plant& plant, const Matrix& outputs, double false_alarm) {
  Detector detector(plant, false_alarm);
  double alarms = 0;
  for (const auto row : outputs.rowwise()) {
    alarms += detector.step({row.transpose(), Vector()}).alarm.value_or(false) ? 1 : 0;
  }
  return alarms / static_cast<double>(outputs.rows());
}

TEST(Fit, FindsTheOrderAndTheErrorsOfAKnownProcess) {
  const Fit fit = fit_one(plain_log(5000), all_sent);
  EXPECT_EQ(fit.order, 1);
  EXPECT_LT((residual_covariance(fit) - identity(3)).cwiseAbs().maxCoeff(), 0.06);
  EXPECT_NEAR(fit.outputs[2].r2, 0.81, 0.03);
  EXPECT_GT(fit.outputs[0].whiteness, 0.001);
  EXPECT_THAT(fit.findings, IsEmpty());
  EXPECT_THAT(fit.warnings, IsEmpty());
}

TEST(Fit, FindsALongerOrderAndWarnsOfOneTooShort) {
  Log log = plain_log(3000);
  log.values.col(1) = white_noise(3000, 1, 5);
  for (Index k = 3; k < 3000; ++k) log.values(k, 1) += 0.8 * log.values(k - 3, 1);
  EXPECT_EQ(fit_one(log).order, 3);
  const Fit short_fit = fit_one(log, {.order = 1});
  EXPECT_LT(short_fit.outputs[1].whiteness, 1e-6);
  EXPECT_THAT(short_fit.warnings, mentions("'b' is not white"));
}

TEST(Fit, NamesTheRoughSpellThatBluntsTheDetector) {
  Log log = plain_log(6000);
  log.values.middleRows(4000, 300) += 8 * white_noise(300, log.values.cols(), 7);
  const Fit fit = fit_one(log);
  EXPECT_GT(fit.threshold, 4 * fit.model_threshold);
  EXPECT_THAT(fit.warnings, testing::Contains(testing::ContainsRegex(
                                "between data rows 4[0-2][0-9]{2} and 4[0-3][0-9]{2} ")));
}

TEST(Fit, KeepsTheStateSmallWhereOneSignalDrivesMany) {
  Log log = plain_log(2000);
  const Matrix noise = white_noise(2000, 12, 2);
  for (Index j = 0; j < 12; ++j) {
    log = with_column(log, "y" + std::to_string(j), log.values.col(2) + noise.col(j));
  }
  EXPECT_LE(fit_one(log).plant.A.rows(), 4);
}

TEST(Fit, ANeverSentColumnCostsTheStationWhatTheoryTells) {
  const Plant truth{.A = dynamics(),
                    .C = identity(3).topRows(2),
                    .Q = identity(3),
                    .R = Matrix::Zero(2, 2),
                    .S = identity(3).bottomRows(1)};
  const Fit fit = fit_one(plain_log(10'000));
  EXPECT_THAT(fit.plant.outputs, ElementsAre("a", "b"));
  EXPECT_LT((residual_covariance(fit) - steady_predictor(truth).residual_covariance).norm(), 0.08);
  EXPECT_NEAR(fit.uncalibrated_rate.value, 0.01, 0.004);
}

TEST(Fit, IdentifiesAPlantUnderFeedbackAtItsOperatingPoint) {
  // y⁺ = 1.05 y + 0.5 u + e is unstable, and u = −0.6 y + r holds it.
  const Matrix noise = white_noise(8000, 3, 3);
  Log log{.source = "", .names = {"y", "u", "s"}, .times = {}, .values = noise};
  for (Index k = 1; k < 8000; ++k) {
    log.values(k, 0) += 1.05 * log.values(k - 1, 0) + 0.5 * log.values(k - 1, 1);
    log.values(k, 1) -= 0.6 * log.values(k, 0);
  }
  log.values.rowwise() += Vector{{300, 50, -7}}.transpose();
  const Plant plant = fit_one(log, {.inputs = {"u"}}).plant;
  EXPECT_NEAR((plant.C * plant.B).value(), 0.5, 0.03);
  EXPECT_NEAR(spectral_radius(plant.A), 1.05, 0.03);
  EXPECT_NEAR(plant.input_process->D.value(), -0.6, 0.03);
  EXPECT_NEAR(plant.output_offset[0], 300, 0.2);
  EXPECT_NEAR(plant.input_offset[0], 50, 0.2);
  EXPECT_NEAR(plant.private_offset[0], -7, 0.2);
}

TEST(Fit, FindsFeedthroughWhenAsked) {
  Log log = with_column(plain_log(4000), "u", white_noise(4000, 1, 4));
  log.values.col(0) += 2 * log.values.col(3);
  EXPECT_NEAR(fit_one(log, {.inputs = {"u"}, .feedthrough = true}).plant.D(0, 0), 2, 0.06);
}

TEST(Fit, UnitsChangeNothing) {
  Log log = plain_log(1000);
  const Fit before = fit_one(log);
  log.values.col(0) *= 1e6;
  log.values.col(2) *= 1e-6;
  EXPECT_NEAR(fit_one(log).threshold, before.threshold, 1e-6);
}

TEST(Fit, TakesLogsAsSeparateRunsWithColumnsInAnyOrder) {
  // Joined end to end, runs this short would teach the model their jumps.
  std::vector<Log> logs;
  for (unsigned seed = 0; seed < 400; ++seed) {
    logs.push_back(plain_log(60, seed));
    logs.back().values = logs.back().values.bottomRows(8).eval();
  }
  logs[1].names = {" S", "B", "A"};
  logs[1].values.rowwise().reverseInPlace();
  const Fit fit = fit_plant(logs, {.outputs = {"a", "b", "s"}, .private_names = {"s"}});
  EXPECT_EQ(fit.stretches, 400);
  EXPECT_LT((residual_covariance(fit) - identity(3)).cwiseAbs().maxCoeff(), 0.1);
}

TEST(FitLong, MissingCellsDoNotBiasTheModel) {
  for (const double bound : {1.64, 0.67}) {  // 5% and 25% of the cells.
    Log log = plain_log(6000);
    log.values = (white_noise(6000, 3, 7).array() > bound).select(NAN, log.values);
    const Fit fit = fit_one(log, all_sent);
    EXPECT_GT(fit.missing_cells, 500);
    EXPECT_LT((residual_covariance(fit) - identity(3)).cwiseAbs().maxCoeff(), 0.08) << bound;
  }
}

TEST(Fit, GapsInTimeDoNotBiasTheModel) {
  const Log whole = plain_log(9000);
  std::vector<Index> kept;
  for (Index k = 0; k < 9000; ++k) {
    if (k % 7 != 3 && k % 500 < 450) kept.push_back(k);
  }
  Log log = whole;
  log.times = (1.7e9 + 0.1 * Vector::LinSpaced(9000, 0, 8999).array()).matrix()(kept);
  log.values = whole.values(kept, Eigen::all);
  const Fit fit = fit_one(log, all_sent);
  EXPECT_EQ(fit.plant.dt, 0.1);
  EXPECT_EQ(fit.stretches, 18);
  EXPECT_LT((residual_covariance(fit) - identity(3)).cwiseAbs().maxCoeff(), 0.06);
}

TEST(Fit, ReadsALogThatListsTheNewestRowFirst) {
  Log log = plain_log(500);
  log.times = Vector::LinSpaced(500, 0, 499 * 60);
  const Fit forwards = fit_one(log);
  log.times.reverseInPlace();
  log.values.colwise().reverseInPlace();
  const Fit backwards = fit_one(log);
  EXPECT_EQ(backwards.plant.dt, 60);
  EXPECT_EQ(backwards.threshold, forwards.threshold);
}

TEST(Fit, TellsOfTimesThatRepeatOrGoBack) {
  Log log = plain_log(500);
  log.times = Vector::LinSpaced(500, 0, 499);
  log.times[100] = log.times[99];
  log.times.tail(200).array() -= 50;
  const Fit fit = fit_one(log);
  EXPECT_EQ(fit.rows, 499);
  EXPECT_EQ(fit.stretches, 2);
  EXPECT_THAT(fit.warnings, testing::AllOf(mentions("repeat a time"), mentions("goes back")));
}

TEST(Fit, ADriftingSignalGivesAStableModel) {
  Log log = plain_log(1000);
  log.values.col(1) = driven(Matrix{{1.003}}, white_noise(1000, 1, 2));
  EXPECT_LT(spectral_radius(fit_one(log).plant.A), 1);
}

TEST(Fit, TheThresholdHoldsOnNewRowsWithHeavyTails) {
  const auto heavy = [](Index rows, unsigned seed) {
    const Vector size = (0.5 * white_noise(rows, 1, seed + 100)).array().exp();
    Log log = plain_log(1);
    log.values = driven(dynamics(), size.asDiagonal() * white_noise(rows, 3, seed));
    return log;
  };
  const Fit fit = fit_one(heavy(5000, 1), all_sent);
  EXPECT_GT(fit.uncalibrated_rate.low, 0.03);
  EXPECT_THAT(alarm_share(fit.plant, heavy(50'000, 2).values, 0.01),
              testing::AllOf(testing::Gt(0.005), testing::Lt(0.011)));
}

TEST(Fit, TheThresholdHoldsOnNewRowsWhereRowsAreFewForTheColumns) {
  Log log = plain_log(1);
  const Matrix values = driven(0.6 * identity(20), white_noise(20'250, 20, 1));
  for (Index j = 3; j < 20; ++j) log.names.push_back("y" + std::to_string(j));
  log.values = values.topRows(250);
  const Fit fit = fit_one(log, {.outputs = log.names});
  EXPECT_LT(alarm_share(fit.plant, values.bottomRows(20'000), 0.01), 0.012);
}

TEST(Fit, TheStoredResidualsHaveLostTheirOrderAndSigns) {
  const Fit fit = fit_one(plain_log(500));
  const Matrix whitened =
      fit.plant.held_out_residuals * whitener(residual_covariance(fit)).transpose();
  const Vector sizes = whitened.rowwise().norm();
  EXPECT_TRUE(std::is_sorted(sizes.begin(), sizes.end()));
  EXPECT_GE(whitened.col(0).minCoeff(), 0);
}

TEST(Fit, WarnsOfASpikeAndOfLabelledFaults) {
  Log log = plain_log(1000);
  log.values(400, 1) = 500;
  EXPECT_THAT(fit_one(log).warnings, mentions("1 of 'b' (from data row 401"));
  log = with_column(plain_log(1000), "Anomaly", Vector::Unit(1000, 5));
  EXPECT_THAT(fit_one(log, {.ignored = {"anomaly"}}).warnings, mentions("marks 1 rows as faulty"));
}

TEST(Fit, LeavesOutAMostlyEmptyColumnUnlessItIsAskedFor) {
  Log log = with_column(plain_log(500), "lab", Vector::Constant(500, NAN));
  log.values(3, 3) = 1;
  EXPECT_THAT(fit_one(log).notes, mentions("'lab' is not sent"));
  EXPECT_THAT([&] { fit_one(log, {.outputs = {"lab"}}); }, refuses_with("only 1 of its 500"));
}

TEST(Fit, RefusesWhatItCannotModel) {
  const Log log = plain_log(200);
  const auto with = [&](const FitOptions& options) { return [=] { fit_one(log, options); }; };
  EXPECT_THAT([] { fit_one(plain_log(20)); }, refuses_with("needs at least 42 usable rows"));
  EXPECT_THAT([] { (void)fit_plant({}, {}); }, refuses_with("No log"));
  EXPECT_THAT([&] { (void)fit_plant({&log, 1}, {}); }, refuses_with("--private"));
  EXPECT_THAT(with({.private_names = {"nothing"}}), refuses_with("nothing"));
  EXPECT_THAT(with({.outputs = {"a"}, .inputs = {"a"}}), refuses_with("both"));
  EXPECT_THAT(with({.inputs = {"a", "b"}}), refuses_with("No column is left"));
  EXPECT_THAT(with({.order = 0}), refuses_with("--order"));
  EXPECT_THAT(with({.order = 100}), refuses_with("usable rows"));
  EXPECT_THAT(with({.dt = -1}), refuses_with("--dt"));
  EXPECT_THAT(with({.false_alarm = 1}), refuses_with("--false-alarm"));

  std::vector<Log> logs{log, log};
  logs[0].times = Vector::LinSpaced(200, 0, 199);
  logs[1].times = 60 * logs[0].times;
  EXPECT_THAT([&] { (void)fit_plant(logs, {.private_names = {"s"}}); }, refuses_with("one period"));
}

TEST(Fit, ReportsProgressAndCanBeCancelled) {
  std::vector<double> shares;
  fit_one(plain_log(300), {.progress = [&](double share) { shares.push_back(share); }});
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_DOUBLE_EQ(shares.back(), 1);
  EXPECT_THROW(fit_one(plain_log(300), {.progress = [](double) { throw std::range_error(""); }}),
               std::range_error);
}

}  // namespace
}  // namespace plantveil::testing_logs
