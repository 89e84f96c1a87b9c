#include "model/step_clock.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace plantveil {
namespace {

std::vector<std::uint64_t> steps_missed(StepClock& clock, const std::vector<double>& times) {
  std::vector<std::uint64_t> missed;
  missed.reserve(times.size());
  for (const double time : times) {
    missed.push_back(clock.missed_before(time));
  }
  return missed;
}

TEST(StepClock, CountsGapsThroughJitter) {
  for (const std::optional<double> dt : {std::optional{60.0}, std::optional<double>{}}) {
    StepClock clock{dt};
    EXPECT_THAT(steps_missed(clock, {0, 59, 120, 180, 361, 420}),
                testing::ElementsAre(0, 0, 0, 0, 2, 0));
    EXPECT_FALSE(clock.contradicts_model());
    EXPECT_THAT(clock.warnings(), testing::IsEmpty());
  }
}

TEST(StepClock, NeverTakesAnotherUnitForGaps) {
  for (const double dt : {1.0, 3600.0}) {
    StepClock clock{dt};
    EXPECT_THAT(steps_missed(clock, {0, 60, 120, 180, 300}), testing::ElementsAre(0, 0, 0, 0, 1));
    EXPECT_TRUE(clock.contradicts_model());
  }
}

TEST(StepClock, OwnsUpToAGapBeforeThePeriodWasKnown) {
  StepClock clock{1.0};
  EXPECT_THAT(steps_missed(clock, {0, 5, 6, 8}), testing::ElementsAre(0, 0, 0, 1));
  EXPECT_THAT(clock.warnings(), testing::ElementsAre(testing::HasSubstr("`period`")));
  StepClock told{{}, 1.0};
  EXPECT_THAT(steps_missed(told, {0, 5, 6, 8}), testing::ElementsAre(0, 4, 0, 1));
}

TEST(StepClock, CountsASampleWithoutATimeAsAStep) {
  StepClock clock{1.0};
  EXPECT_THAT(steps_missed(clock, {0, 1, NAN, 3, NAN, 7}), testing::ElementsAre(0, 0, 0, 0, 0, 2));
}

TEST(StepClock, FindsNoGapsInTimesCoarserThanThePeriod) {
  StepClock clock{0.25};
  EXPECT_THAT(steps_missed(clock, {0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4}),
              testing::Each(0));
  EXPECT_THAT(clock.warnings(), testing::Contains(testing::HasSubstr("repeat")));
}

TEST(StepClock, IgnoresTimesAtAPeriodOfZero) {
  StepClock clock{1.0, 0.0};
  EXPECT_THAT(steps_missed(clock, {0, 1, 9, 2}), testing::Each(0));
}

TEST(StepClock, TakesTheTypicalPeriodFromOrdinaryIntervals) {
  EXPECT_EQ(typical_period(Vector{{0, 59, 120, 180, 1000, 1060}}), 60);
  EXPECT_EQ(typical_period(Vector{{5.0}}), std::nullopt);
}

}  // namespace
}  // namespace plantveil
