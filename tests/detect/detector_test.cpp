#include "plantveil/detector.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "support/allocations.hpp"
#include "support/plants.hpp"

namespace plantveil {
namespace {

/// The tank plant, written out.
class Tank {
 public:
  Tank(double level, std::uint64_t seed) : level_(level), random_(seed) {}

  Sample step(double input = 1) {
    Sample sample{Vector{{level_ + noise(1), 2 * level_ + noise(2)}}, Vector{{input}}};
    level_ = 0.95 * level_ + 0.5 * input + noise(0.1);
    return sample;
  }

 private:
  double noise(double variance) { return std::sqrt(variance) * normal_(random_); }

  double level_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
};

Detector started_detector(Tank& tank) {
  Detector detector{test::tank_plant(), 0.1};
  while (detector.starting()) {
    EXPECT_FALSE(detector.step(tank.step()).alarm.has_value());
  }
  return detector;
}

TEST(Detector, ItsFirstVerdictIsFairHoweverFarOffItStarts) {
  for (const double level : {0.0, 300.0, 1e7}) {
    double mean = 0;
    for (std::uint64_t seed = 0; seed < 150; ++seed) {
      Tank tank{level, seed};
      mean += started_detector(tank).step(tank.step()).z / 150;
    }
    EXPECT_NEAR(mean, 2, 4 * std::sqrt(4.0 / 150)) << level;
  }
}

TEST(Detector, KeepsItsRateWithMissingValuesAndGaps) {
  Tank tank{10, 1};
  Detector detector = started_detector(tank);
  std::array<double, 3> alarms{};
  const int rounds = 1500;
  for (int round = 0; round < rounds; ++round) {
    Sample sample = tank.step();
    sample.outputs(round % 2) = NAN;
    const Verdict partial = detector.step(sample);
    ASSERT_EQ(partial.degrees_of_freedom, 1);
    alarms[0] += static_cast<double>(partial.alarm.value());
    alarms[1] += static_cast<double>(detector.step(tank.step()).alarm.value());
    for (int lost = 0; lost < 6; ++lost) {
      tank.step();
    }
    detector.skip(6);
    alarms[2] += static_cast<double>(detector.step(tank.step()).alarm.value());
  }
  for (const double count : alarms) {
    EXPECT_NEAR(count / rounds, 0.1, 4 * std::sqrt(0.09 / rounds));
  }
}

TEST(Detector, TestsTheOtherSensorsWhenOneIsDeadFromTheStart) {
  const Matrix I = Matrix::Identity(2, 2);
  Detector detector{{.A = Matrix{{1, 0}, {0, 0.5}}, .C = I, .Q = I, .R = I, .S = I}, 0.01};
  for (int step = 0; step < 20; ++step) {
    detector.step({Vector{{NAN, 0}}, {}});
  }
  EXPECT_EQ(detector.step({Vector{{NAN, 0}}, {}}).alarm, false);
  // The first sensor's state was never known, so its first reading proves nothing.
  EXPECT_EQ(detector.step({Vector{{1e4, 0}}, {}}).alarm, std::nullopt);
  for (int step = 0; step < 40; ++step) {
    detector.step({Vector{{1e4, 0}}, {}});
  }
  EXPECT_EQ(detector.step({Vector{{1e4, 0}}, {}}).alarm, false);
  EXPECT_EQ(detector.step({Vector{{NAN, 50}}, {}}).alarm, true);
}

TEST(Detector, GivesNoVerdictUntilEachInputHasCome) {
  Tank tank{500, 5};
  Detector detector{test::tank_plant(), 0.01};
  for (int step = 0; step < 200; ++step) {
    ASSERT_FALSE(detector.step({tank.step(50).outputs, Vector{{NAN}}}).alarm.has_value());
  }
  while (detector.starting()) {
    detector.step(tank.step(50));
  }
  EXPECT_EQ(detector.step(tank.step(50)).alarm, false);
}

TEST(Detector, LetsNoNanIntoItsState) {
  Tank tank{10, 2};
  Detector detector = started_detector(tank);
  EXPECT_FALSE(detector.step({Vector{{NAN, INFINITY}}, Vector{{NAN}}}).alarm.has_value());
  EXPECT_TRUE(detector.state().values.allFinite());
  EXPECT_TRUE(detector.step({Vector{{1e308, -1e308}}, Vector{{1.0}}}).alarm.value());
  EXPECT_TRUE(detector.state().values.allFinite());
  detector.skip(std::uint64_t{1} << 62);
  EXPECT_TRUE(detector.starting());
}

TEST(Detector, ReturnsToTheSteadyFilterWhichAllocatesNothing) {
  Tank tank{10, 3};
  Detector detector = started_detector(tank);
  detector.skip(5);
  for (int step = 0; step < 100; ++step) {
    detector.step(tank.step());
  }
  const Sample sample = tank.step();
  const long before = test::allocations();
  detector.step(sample);
  EXPECT_EQ(test::allocations(), before);
}

TEST(Detector, RepeatsItsVerdictsFromASavedState) {
  Tank tank{10, 4};
  Detector detector = started_detector(tank);
  detector.skip(2);
  Detector restored{test::tank_plant(), 0.1};
  restored.restore(detector.state());
  for (int step = 0; step < 60; ++step) {
    const Sample sample = tank.step(step);
    EXPECT_EQ(restored.step(sample).z, detector.step(sample).z);
  }
  EXPECT_THROW(restored.restore({Vector::Zero(2)}), std::invalid_argument);
}

}  // namespace
}  // namespace plantveil
