#include <gmock/gmock.h>

#include <thread>

#include "assess/awkward_cases.hpp"
#include "assess/non_gaussian.hpp"
#include "numeric/parallel.hpp"

namespace plantveil {
namespace {

std::vector<double> simulated_figures(const Assessment& assessment) {
  const FalseAlarms& alarms = assessment.false_alarms.masked;
  const FaultAssessment& fault = assessment.faults.back();
  std::vector<double> figures;
  for (const Simulated& figure :
       {alarms.simulated_rate, alarms.steps_to_next, alarms.repeat_rate, fault.delay.masked,
        fault.settled.masked.simulated_rate,
        assessment.other_disturbances.back().false_alarm_rate.masked,
        assessment.private_signals.front().masked_only.masked.simulated_error}) {
    figures.insert(figures.end(), {figure.value, figure.low, figure.high});
  }
  return figures;
}

TEST(AssessThreads, ASeedGivesTheSameBitsOnAnyNumberOfThreads) {
  const Mechanism mechanism = awkward::window_mechanism(awkward::plant());
  const auto figures = [&](std::uint64_t seed, long threads) {
    return simulated_figures(assess(mechanism, {.steps = 4000, .seed = seed, .threads = threads}));
  };
  EXPECT_EQ(figures(1, 1), figures(1, 2));
  EXPECT_EQ(figures(1, 1), figures(1, 7));
  EXPECT_NE(figures(1, 2), figures(2, 2));

  const auto leakage = [&](long threads) {
    return estimate_leakage(mechanism, Disturbance::laplace, {.samples = 100}, {threads})
        .estimate.high;
  };
  EXPECT_EQ(leakage(1), leakage(5));
}

TEST(AssessThreads, ProgressIsHeardOnTheCallingThreadAndCanEndTheCall) {
  struct Cancelled {};
  const Mechanism mechanism = awkward::stream_mechanism(awkward::plant());
  const auto caller = std::this_thread::get_id();
  const AssessOptions options{
      .steps = 4000, .threads = 4, .progress = [&](std::string_view stage, double) {
        EXPECT_EQ(std::this_thread::get_id(), caller);
        if (stage == "alarms") throw Cancelled{};
      }};
  EXPECT_THROW(std::ignore = assess(mechanism, options), Cancelled);
}

TEST(AssessThreads, AFailureInAnyTaskReachesTheCaller) {
  const auto fail_once = [](std::size_t index) {
    if (index == 37) throw std::range_error("task");
  };
  EXPECT_THROW(for_each_index({4}, "", 100, fail_once), std::range_error);
}

}  // namespace
}  // namespace plantveil
