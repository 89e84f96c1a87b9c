#include "live/intake/intake.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

namespace plantveil::live {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

class Gathering : public testing::Test {
 protected:
  void start() { intake.emplace(options, layout, tally); }

  void restart() {
    const SavedIntake saved = intake->state();
    start();
    intake->restore(saved);
    now.listened = 0;
  }

  Intake::Outcome send(std::string_view payload, std::string_view topic = "in") {
    if (!intake) start();
    return intake->take({topic, payload}, now, keep);
  }

  void report(double time, std::string_view channel, double value) {
    send(fmt::format(R"({{"time": {}, "value": {}}})", time, value), fmt::format("in/{}", channel));
  }

  void wait(double seconds) {
    now = {now.listened + seconds, now.calendar + seconds};
    intake->release(now, keep);
  }

  /// Each step has its own number as the value of both channels.
  void expect_steps(int count) {
    ASSERT_EQ(samples.size(), count);
    for (int step = 0; step < count; ++step)
      ASSERT_THAT(samples[step].values, ElementsAre(step, step));
  }

  IntakeOptions options{.gateway = Gateway{}, .window = 2};
  StageLayout layout{{.dt = 1, .private_names = {"core.a"}}, {"a", "b"}, {}};
  Tally tally;
  std::optional<Intake> intake;
  Moment now{.calendar = 1.7e9};
  std::vector<Reading> samples;
  Intake::SampleHandler keep = [this](Reading sample) { samples.push_back(std::move(sample)); };
};

TEST_F(Gathering, RestartsAndRepeatsChangeNothing) {
  std::mt19937 chance{1};
  for (int step = 0; step < 500; ++step) {
    for (const char* channel : {"a", "b"}) {
      report(step, channel, step);
      if (chance() % 4 == 0) restart();
      if (chance() % 4 == 0) report(step, channel, step);
    }
  }
  expect_steps(500);
}

TEST_F(Gathering, JitterOfAThirdOfAPeriodKeepsEachReadingInItsStep) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 chance{seed};
    std::uniform_real_distribution jitter{-0.35, 0.35};
    start();
    samples.clear();
    for (int step = 0; step < 300; ++step) {
      for (const char* channel : {"a", "b"}) report(step + jitter(chance), channel, step);
      wait(1);
    }
    expect_steps(300);
  }
}

TEST_F(Gathering, GridFollowsAGatewayWithABeatOfItsOwn) {
  for (const double phase : {0.1, 0.3, 0.45, 0.5, 0.55, 0.8}) {
    std::mt19937 chance{1};
    std::uniform_real_distribution jitter{-0.04, 0.04};
    start();
    samples.clear();
    for (int step = 0; step < 2000; ++step) {
      for (const char* channel : {"a", "b"})
        report(phase + 1.0005 * step + jitter(chance), channel, step);
    }
    expect_steps(2000);
  }
}

TEST_F(Gathering, OneReadingFarAheadCostsNoStep) {
  for (int step = 0; step < 30; ++step) {
    if (step == 5) report(905, "a", -1);
    for (const char* channel : {"a", "b"}) report(step, channel, step);
    wait(1);
  }
  expect_steps(30);
  EXPECT_EQ(tally.dropped.at(static_cast<std::size_t>(Drop::ahead)), 1);
}

TEST_F(Gathering, BurstOfReadingsGivesOneSampleForEachStep) {
  for (int i = 0; i < 1000; ++i) {
    for (const char* channel : {"a", "b"}) report(i / 400.0, channel, i);
  }
  wait(10);
  EXPECT_EQ(samples.size(), 3);
}

TEST_F(Gathering, SilentChannelDelaysAStepByTheWindow) {
  report(0, "a", 1);
  wait(2.4);
  EXPECT_TRUE(samples.empty());
  wait(0.2);
  EXPECT_THAT(samples.at(0).values, ElementsAre(1, IsNan()));
}

TEST_F(Gathering, WatchedColumnIsAwaitedOnlyOnceItHasCome) {
  layout.channels.emplace_back("pump");
  layout.watched = {"pump"};
  send(R"({"time": 0, "a": 1, "b": 2})");
  EXPECT_THAT(samples.at(0).values, ElementsAre(1, 2, IsNan()));
  send(R"({"time": 1, "pump": 3})");
  send(R"({"time": 1, "a": 1, "b": 2})");
  EXPECT_THAT(samples.back().values, ElementsAre(1, 2, 3));
}

TEST_F(Gathering, SecretDoesNotPassForAChannelWhoseNameItEndsIn) {
  report(0, "core/a", 99);
  report(0, "a", 0);
  report(0, "b", 0);
  expect_steps(1);
}

TEST_F(Gathering, TagMayNameTheValue) {
  send("plc,host=h,name=a value=0 0");
  send(R"({"name": "plc", "tags": {"id": "b"}, "fields": {"value": 0}, "timestamp": 0})");
  expect_steps(1);
}

TEST_F(Gathering, SingleReadingsWithoutAPeriodAreRefused) {
  layout.names.dt.reset();
  send("m a=1 1000000000");
  EXPECT_EQ(send("m b=1 1000003000"), Intake::Outcome::unusable);
  EXPECT_EQ(send("m a=2 2000000000"), Intake::Outcome::unusable);
  EXPECT_THAT(tally.last_fault, HasSubstr("--period"));
}

TEST(QualityFlag, IsReadAsEachGatewayMeansIt) {
  const ChannelMap map;
  for (const char* good : {"true", "192", "216", "1", "Good", "OK (0x0)", "high",
                           "The operation succeeded. StatusGood (0x0)"}) {
    EXPECT_FALSE(map.says_bad("quality", good, true)) << good;
  }
  for (const char* bad : {"false", "0", "64", "500", "Bad_Stale", "UNCERTAIN",
                          "The operation timed out. StatusBadTimeout (0x800A0000)"}) {
    EXPECT_TRUE(map.says_bad("quality", bad, true)) << bad;
  }
  EXPECT_FALSE(map.says_bad("StatusCode", "0", true));
  EXPECT_TRUE(map.says_bad("StatusCode", "2147483648", true));
  EXPECT_FALSE(map.says_bad("quality", "0", false));
}

}  // namespace
}  // namespace plantveil::live
