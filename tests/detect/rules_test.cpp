#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"
#include "plantveil/events.hpp"
#include "support/allocations.hpp"
#include "support/plants.hpp"

namespace plantveil {
namespace {

const Detector& detector_with_every_test() {
  static const Detector detector{test::tank_plant(), 0.05,
                                 parse_rule("auto,cusum,on-delay=1,off-delay=3")};
  return detector;
}

Sample noisy_sample(std::mt19937_64& random, double bias) {
  return {test::normal_matrix(2, 1, random) + Vector{{bias, 0}}, Vector::Zero(1)};
}

TEST(Rules, GoOnFromASavedStateAtAnyRow) {
  std::mt19937_64 random{1};
  Detector unbroken = detector_with_every_test();
  DetectorState saved = unbroken.state();
  int alarms = 0;
  for (int row = 0; row < 300; ++row) {
    Sample sample = noisy_sample(random, row % 100 > 70 ? 3 : 0);
    if (row % 41 == 0) sample.outputs(1) = NAN;
    Detector resumed = detector_with_every_test();
    resumed.restore(saved);
    const Verdict verdict = unbroken.step(sample);
    ASSERT_EQ(resumed.step(sample).alarm, verdict.alarm) << row;
    saved = resumed.state();
    if (verdict.alarm != true) continue;
    ++alarms;
    EXPECT_EQ(resumed.score().statistic, unbroken.score().statistic) << row;
    EXPECT_EQ(resumed.contributions()[0], unbroken.contributions()[0]) << row;
  }
  EXPECT_GT(alarms, 50);
}

TEST(Rules, AllocateNothingInSteadyState) {
  std::mt19937_64 random{3};
  Detector detector = detector_with_every_test();
  for (int row = 0; row < 300; ++row) detector.step(noisy_sample(random, 0));
  const Sample sample = noisy_sample(random, 0);
  const long before = test::allocations();
  detector.step(sample);
  EXPECT_EQ(test::allocations(), before);
}

TEST(Rules, RefuseTheStateOfAnotherRule) {
  Detector detector = detector_with_every_test();
  EXPECT_THROW(detector.restore(Detector(test::tank_plant(), 0.05).state()), InputError);
}

TEST(Rules, RecoverFromAReadingThatOverflows) {
  std::mt19937_64 random{2};
  Detector detector = detector_with_every_test();
  int late_alarms = 0;
  for (int row = 0; row < 1200; ++row) {
    const Verdict verdict = detector.step(noisy_sample(random, row == 100 ? 1e300 : 0));
    if (row >= 200 && verdict.alarm != false) ++late_alarms;
  }
  EXPECT_LT(late_alarms, 100);
  EXPECT_TRUE(detector.state().values.allFinite());
}

TEST(Events, SurviveARestartWithSuspectsThatWereNotKnown) {
  EventTracker first;
  first.step({.alarm = false});
  first.step({.alarm = true, .time = "10:00", .suspect = "flow"});
  first.step({.alarm = true, .time = "10:01", .suspect = "level"});
  EventTracker second;
  second.restore(first.state());
  second.step({});
  second.step({.alarm = true, .time = "10:03", .suspect = "level"});
  const Event event = second.step({.alarm = false}).value_or(Event{});
  EXPECT_EQ(event.start.time, "10:00");
  EXPECT_EQ(event.end.row, 5U);
  EXPECT_EQ(event.alarms, 3U);
  ASSERT_EQ(event.sensors.size(), 2U);
  EXPECT_EQ(event.sensors[0].sensor, "level");
  EXPECT_DOUBLE_EQ(event.sensors[0].share, 2.0 / 3);
}

}  // namespace
}  // namespace plantveil
