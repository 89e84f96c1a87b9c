#include "live/intake/sequencer.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "live/payloads/limits.hpp"

namespace plantveil::live {
namespace {

using testing::ElementsAre;

class Ordering : public testing::Test {
 protected:
  void deliver(const std::vector<double>& times) {
    for (const double time : times) {
      sequencer.offer({stamp_from_seconds(time), {}}, now);
      pass(0);
    }
  }

  void pass(double seconds) {
    now.listened += seconds;
    while (const auto due = sequencer.next(now.listened)) {
      released.push_back(due->stamp->seconds);
      missed.push_back(clock.missed_before(released.back()));
    }
  }

  void restart(const SequencerOptions& changed, Place place = {}) {
    clock = StepClock{changed.dt};
    sequencer = Sequencer{changed, std::move(place), clock, tally};
  }

  std::uint64_t dropped(Drop reason) { return tally.dropped.at(static_cast<std::size_t>(reason)); }

  const SequencerOptions options{.dt = 1, .window = 2};
  Tally tally;
  StepClock clock{options.dt};
  Sequencer sequencer{options, {}, clock, tally};
  Moment now{.calendar = 1.7e9};
  std::vector<double> released;
  std::vector<std::uint64_t> missed;
};

TEST_F(Ordering, SwapDuplicateAndGap) {
  deliver({1, 2, 4, 3, 3, 7});
  pass(1.9);
  EXPECT_THAT(released, ElementsAre(1, 2, 3, 4));
  pass(0.2);
  EXPECT_THAT(released, ElementsAre(1, 2, 3, 4, 7));
  EXPECT_THAT(missed, ElementsAre(0, 0, 0, 0, 2));
  deliver({5});
  EXPECT_EQ(dropped(Drop::duplicate), 1);
  EXPECT_EQ(dropped(Drop::late), 1);
  EXPECT_EQ(clock.gaps(), 1);
}

TEST_F(Ordering, AnyShuffleWithinTheWindowIsUndone) {
  std::vector<double> times(300);
  std::iota(times.begin(), times.end(), 0);
  std::vector<double> twice = times;
  twice.insert(twice.end(), times.begin(), times.end());
  std::shuffle(twice.begin() + 2, twice.end(), std::mt19937{1});
  deliver(twice);
  EXPECT_EQ(released, times);
  EXPECT_EQ(dropped(Drop::duplicate), times.size());
}

TEST_F(Ordering, RestartKeepsThePlaceAndTheWaiting) {
  deliver({1, 2, 5});
  restart(options, sequencer.place());
  deliver({1, 2, 4});
  pass(3);
  EXPECT_THAT(released, ElementsAre(1, 2, 4, 5));
  EXPECT_THAT(missed, ElementsAre(0, 0, 1, 0));
}

TEST_F(Ordering, FewSamplesWait) {
  std::vector<double> times(max_waiting_samples + 1);
  std::iota(times.begin(), times.end(), 4);
  deliver({1, 2});
  deliver(times);
  EXPECT_FALSE(sequencer.has_waiting());
}

TEST_F(Ordering, OneTimeFarAheadDoesNotEndTheStream) {
  deliver({1, 2, 5e6});
  pass(60);
  deliver({3, 4});
  EXPECT_THAT(released, ElementsAre(1, 2, 3, 4));
  EXPECT_EQ(dropped(Drop::ahead), 1);
}

TEST_F(Ordering, LongOutageCountsOnceTheStreamGoesOn) {
  deliver({1, 2, 5e6});
  pass(60);
  deliver({5e6 + 1});
  EXPECT_THAT(released, ElementsAre(1, 2, 5e6, 5e6 + 1));
}

TEST_F(Ordering, ClockThatJumpsIntoTheFutureIsIgnoredUntilItReturns) {
  const double t = now.calendar;
  deliver({t, t + 1, t + 86400, t + 86401});
  pass(60);
  deliver({t + 2});
  EXPECT_THAT(released, ElementsAre(t, t + 1, t + 2));
  EXPECT_EQ(dropped(Drop::ahead), 2);
}

TEST_F(Ordering, WithoutAPeriodEachSampleWaits) {
  restart({.window = 2});
  deliver({10, 30, 20});
  pass(3);
  deliver({40});  // By now the period is known.
  EXPECT_THAT(released, ElementsAre(10, 20, 30, 40));
}

TEST_F(Ordering, UntimedSamplesAreCounted) {
  restart({.dt = 0.1});
  for (int i = 0; i < 4; ++i) {
    sequencer.offer({}, now);
    pass(0);
  }
  EXPECT_THAT(released, ElementsAre(0, 0.1, 0.2, 0.3));
}

}  // namespace
}  // namespace plantveil::live
