#include <gmock/gmock.h>

#include <numbers>

#include "assess/awkward_cases.hpp"
#include "assess/intervals.hpp"
#include "assess/statistic_law.hpp"
#include "plantveil/assess.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"
#include "plantveil/masker.hpp"

namespace plantveil {
namespace {

MATCHER_P(Holds, value, "") {
  *result_listener << "the interval is " << arg.low << " to " << arg.high;
  return arg.low <= value && value <= arg.high;
}

double normal_tail(double x) {
  return std::erfc(x / std::numbers::sqrt2) / 2;
}

void expect_simulation_agrees(const Assessment& assessment) {
  for (const FalseAlarms& alarms :
       {assessment.false_alarms.unmasked, assessment.false_alarms.masked}) {
    EXPECT_THAT(alarms.simulated_rate, Holds(alarms.rate));
    EXPECT_LT(alarms.simulated_rate.high - alarms.simulated_rate.low, 0.25 * alarms.rate);
    EXPECT_THAT(alarms.steps_between, Holds(1 / alarms.rate));
  }
  for (const FaultAssessment& fault : assessment.faults) {
    for (const Detection& detection :
         {fault.onset.unmasked, fault.onset.masked, fault.settled.unmasked, fault.settled.masked}) {
      EXPECT_THAT(detection.simulated_rate, Holds(detection.rate)) << fault.name;
    }
  }
}

TEST(AlarmsLong, EveryExactRateLiesInItsSimulatedInterval) {
  Plant own_gain = awkward::plant();
  own_gain.L = Matrix{{0.2, 0}, {0, 0.1}};
  for (const Plant& plant : {awkward::plant(), awkward::plant(1), awkward::plant(1.5), own_gain,
                             awkward::plant_with_feedback()}) {
    for (Mechanism mechanism :
         {awkward::stream_mechanism(plant), awkward::window_mechanism(plant)}) {
      mechanism.threshold = 5;  // Not the chi-squared quantile, as after calibration.
      mechanism.dither(0) = 0.5;
      SCOPED_TRACE(testing::Message() << plant.A(0) << ", noise " << mechanism.noise.index());
      expect_simulation_agrees(
          assess(mechanism, {.fault = 2, .steps = 60'000, .confidence = 0.9999}));
    }
  }
}

TEST(AlarmsLong, TheRealMaskerAndDetectorGiveTheAssessedFigures) {
  const Mechanism mechanism = awkward::stream_mechanism(awkward::plant());
  const Assessment assessment = assess(mechanism, {.fault = 1.5, .steps = 100'000});
  const FaultAssessment& fault = assessment.faults.at(1);

  constexpr Index trials = 2500;
  constexpr Index length = 100;  // Of each trial, whose second half has the fault.
  Simulator simulator(mechanism.plant, {.seed = 4});
  Masker masker(mechanism, insecure_key(4));
  Detector detector(mechanism);
  Matrix alarms(trials, length);
  for (Index k = 0; k < alarms.size(); ++k) {
    Sample sample = simulator.step().sample;
    if (k % length >= 50) sample.outputs(1) += 1.5;
    alarms(k / length, k % length) =
        detector.step(masker.step(sample)).alarm.value_or(false) ? 1 : 0;
  }
  Vector delays = Vector::Zero(trials);
  for (Index trial = 0; trial < trials; ++trial) {
    for (Index k = 50; k < length && alarms(trial, k) == 0; ++k) ++delays(trial);
  }
  const auto measured = [](const Vector& values) { return mean_of_runs(values, 0.999); };
  EXPECT_THAT(measured(alarms.middleCols(30, 20).rowwise().mean()),
              Holds(assessment.false_alarm_rate.masked));
  EXPECT_THAT(measured(alarms.col(50)), Holds(fault.onset.masked.rate));
  EXPECT_THAT(measured(alarms.rightCols(20).rowwise().mean()), Holds(fault.settled.masked.rate));
  EXPECT_THAT(measured(delays), Holds(fault.delay.masked.value));
}

TEST(AlarmsLong, IndependentAlarmsHaveGeometricWaitsAndSlowNoiseBunchesThem) {
  // With A = 0 the predictor learns nothing, so a bias shows alike at every step.
  const Plant plant{
      .A = Matrix{{0}}, .C = Matrix{{1}}, .Q = Matrix{{0.5}}, .R = Matrix{{0.5}}, .S = Matrix{{1}}};
  const Mechanism mechanism = awkward::with(
      plant, stream_noise({Matrix{{0.99}}, Matrix{{0.14}}, Matrix{{1}}, Matrix{{0}}}));
  const Assessment assessment = assess(mechanism, {.fault = 1, .confidence = 0.999});

  const auto& [unmasked, masked] = assessment.false_alarms;
  EXPECT_THAT(unmasked.steps_to_next, Holds(1 / 0.05));
  EXPECT_THAT(unmasked.repeat_rate, Holds(0.05));
  const double limit = std::sqrt(mechanism.threshold);
  const double caught = normal_tail(limit - 1) + normal_tail(limit + 1);
  EXPECT_NEAR(assessment.detection_rate_onset.unmasked, caught, 1e-10);
  EXPECT_THAT(assessment.faults[0].delay.unmasked, Holds((1 - caught) / caught));
  EXPECT_GT(masked.steps_to_next.low, 1.3 * masked.steps_between.high);
  EXPECT_GT(masked.repeat_rate.low, 1.5 * masked.rate);
}

TEST(AlarmsLong, OtherDisturbancesGiveTheirOwnTails) {
  // The sensor sees only its own noise, so the residual is one source.
  const Plant plant{
      .A = Matrix{{0.5}}, .C = Matrix{{0}}, .Q = Matrix{{1}}, .R = Matrix{{9}}, .S = Matrix{{1}}};
  const Mechanism mechanism = silent_mechanism(plant, 0.2);
  const double limit = std::sqrt(mechanism.threshold);
  const auto others = assess(mechanism, {.confidence = 0.999}).other_disturbances;
  using std::numbers::pi, std::numbers::sqrt2, std::numbers::sqrt3;
  EXPECT_THAT(others.at(0).false_alarm_rate.masked, Holds(std::exp(-sqrt2 * limit)));
  EXPECT_THAT(others.at(1).false_alarm_rate.masked, Holds(1 - limit / sqrt3));
  EXPECT_THAT(others.at(2).false_alarm_rate.unmasked,
              Holds(2 / (1 + std::exp(pi * limit / sqrt3))));
}

TEST(Alarms, RocAreaMatchesItsClosedForms) {
  for (const double shift : {0.0, 0.5, 2.0, 5.0}) {
    // P(|a + shift| > |b|) for one output, and 1 − exp(−shift²/4)/2 for two.
    const double below = normal_tail(shift / std::numbers::sqrt2);
    const StatisticLaw one(std::vector<Matrix>(1, Matrix{{3}}));
    EXPECT_NEAR(one.roc(Vector{{2 * shift}}).area, 1 - 2 * below * (1 - below), 1e-6);
    const StatisticLaw two(std::vector<Matrix>(1, Matrix::Zero(2, 2)));
    EXPECT_NEAR(two.roc(Vector{{0, shift}}).area, 1 - std::exp(-shift * shift / 4) / 2, 1e-6);
  }
}

TEST(Alarms, RocAreaHoldsWhereStepsAndWeightsDifferWidely) {
  const StatisticLaw law({Matrix{{40, 0}, {0, 0}}, Matrix{{0, 0}, {0, 0.5}}});
  const Vector mean{{1, 3}};
  double area = 0;  // By the trapezoid rule, on a fine grid of thresholds.
  std::pair before{1.0, 1.0};
  for (int i = 1; i <= 3000; ++i) {
    const double threshold = 1e-4 * std::exp(i * 0.006);
    const std::pair now{law.rate(threshold), law.rate(threshold, mean)};
    area += (before.first - now.first) * (before.second + now.second) / 2;
    before = now;
  }
  EXPECT_NEAR(law.roc(mean).area, area, 1e-4);
}

TEST(Alarms, TheSmallestFaultIsCaughtNineTimesInTen) {
  const Mechanism mechanism = awkward::window_mechanism(awkward::plant());
  const FaultAssessment first = assess(mechanism, {.steps = 1000}).faults.front();
  EXPECT_NEAR(first.onset.unmasked.rate, 0.9, 1e-8);  // The default size.
  const Assessment again =
      assess(mechanism, {.fault = first.settled.masked.smallest_fault, .steps = 1000});
  EXPECT_NEAR(again.faults.front().settled.masked.rate, 0.9, 1e-8);
}

TEST(Alarms, AnIntegratorAbsorbsABiasAndAStateFaultShowsLate) {
  Plant plant{.A = Matrix{{1, 1}, {0, 0.5}},
              .C = Matrix{{1, 0}},
              .Q = identity(2),
              .R = Matrix{{1}},
              .S = Matrix{{1, 0}}};
  const Assessment bias = assess(silent_mechanism(plant, 0.05), {.steps = 1000});
  EXPECT_TRUE(std::isinf(bias.faults[0].settled.masked.smallest_fault));
  EXPECT_NEAR(bias.detection_rate_settled.masked, 0.05, 1e-10);
  EXPECT_THAT(bias.notes, testing::Contains(testing::HasSubstr("no trace")));
  EXPECT_THAT(bias.notes, testing::Contains(testing::HasSubstr("drift")));

  plant.fault_state = Matrix{{0}, {1}};
  EXPECT_EQ(assess(silent_mechanism(plant, 0.05), {.steps = 1000}).faults[0].onset_step, 2);
}

TEST(Alarms, RareAlarmsGiveABoundAndNoMeanTime) {
  const Assessment assessment = assess(silent_mechanism(awkward::plant(), 1e-9), {.steps = 1024});
  const FalseAlarms& alarms = assessment.false_alarms.masked;
  EXPECT_EQ(alarms.simulated_rate.value, 0);
  EXPECT_NEAR(alarms.simulated_rate.high, 3.84 / 1028, 1e-5);
  EXPECT_TRUE(std::isnan(alarms.steps_between.value));
}

TEST(AlarmsLong, IntervalsCoverTheTrueRateAsOftenAsTheySay) {
  const Mechanism mechanism = awkward::stream_mechanism(awkward::plant());
  int covered = 0;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const FalseAlarms alarms =
        assess(mechanism, {.steps = 2000, .seed = seed, .confidence = 0.7}).false_alarms.masked;
    covered += testing::Value(alarms.simulated_rate, Holds(alarms.rate)) ? 1 : 0;
  }
  EXPECT_NEAR(covered, 42, 10);
}

TEST(Alarms, BadOptionsAreNamed) {
  const Mechanism mechanism = silent_mechanism(awkward::plant(), 0.05);
  for (const auto& [name, options] : {std::pair{"fault", AssessOptions{.fault = std::nan("")}},
                                      {"steps", {.steps = 5}},
                                      {"threads", {.threads = -1}},
                                      {"confidence", {.confidence = 95}},
                                      {"epsilons", {.trade_off = true, .epsilons = {0.99}}}}) {
    const AssessOptions& bad = options;
    EXPECT_THAT([&] { return assess(mechanism, bad); },
                testing::ThrowsMessage<InputError>(testing::StartsWith(name)));
  }
}

}  // namespace
}  // namespace plantveil
