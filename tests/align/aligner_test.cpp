#include "align/aligner.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "align/log_samples.hpp"
#include "align/missing_codes.hpp"
#include "model/step_clock.hpp"

namespace plantveil {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

struct TestReading {
  double time;
  std::size_t channel;
  double value;
};
// The time, then the values; -1 is missing.
using GridRows = std::vector<std::vector<double>>;

bool keep_row(GridRows& rows, const AlignedSample* sample) {
  if (sample == nullptr) return false;
  rows.push_back({sample->time});
  for (const double value : sample->values) rows.back().push_back(std::isnan(value) ? -1 : value);
  return true;
}

void feed(Aligner& aligner, const TestReading& reading, GridRows& rows) {
  while (keep_row(rows, aligner.close_before(reading.time))) {
  }
  aligner.add(reading.time, reading.channel, reading.value);
}

const std::vector<SignalRecording> one_of_each{{Resampling::latest, 0, {-9999}},
                                               {Resampling::hold, 30, {-9999}},
                                               {Resampling::mean, 0, {-9999}}};

std::vector<TestReading> random_readings(unsigned seed) {
  std::mt19937 random{seed};
  std::vector<TestReading> readings;
  double time = -40;
  for (int count = 0; count < 300; ++count) {
    time += 1 + static_cast<double>(random() % (count % 20 == 0 ? 200 : 9));
    readings.push_back({time, random() % 3, random() % 9 == 0 ? -9999.0 : 1.0 * (random() % 100)});
  }
  return readings;
}

// Straight from the definition, on a grid of 10.
std::vector<double> plain_sample(const std::vector<TestReading>& readings, double time) {
  std::vector<double> row{time, -1, -1, -1};
  double sum = 0;
  double count = 0;
  bool any = false;
  for (const TestReading& reading : readings) {
    if (reading.time >= time + 5) break;
    const double value = std::max(reading.value, -1.0);
    if (reading.channel == 1 && reading.time >= time - 35) row[2] = value;
    if (reading.time < time - 5) continue;
    any = true;
    if (reading.channel == 0) row[1] = value;
    if (reading.channel == 2 && value >= 0) row[3] = (sum += value) / ++count;
  }
  return any || row[2] >= 0 ? row : std::vector<double>{};
}

TEST(Aligner, AgreesWithItsDefinitionAcrossRestarts) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const std::vector<TestReading> readings = random_readings(seed);
    GridRows expected;
    for (int time = -50; time - 5 <= readings.back().time; time += 10) {
      if (auto row = plain_sample(readings, time); !row.empty()) expected.push_back(row);
    }
    GridRows rows;
    std::vector<double> saved = Aligner{{10, 0}, one_of_each}.state();
    for (const TestReading& reading : readings) {
      Aligner aligner{{10, 0}, one_of_each};
      aligner.restore(saved);
      feed(aligner, reading, rows);
      if (&reading == &readings.back()) keep_row(rows, aligner.close());
      saved = aligner.state();
    }
    EXPECT_EQ(rows, expected) << seed;
  }
}

TEST(Aligner, KeepsALateReadingOnlyToHoldIt) {
  Aligner aligner{{10, 0}, {one_of_each[0], one_of_each[1]}};
  GridRows rows;
  feed(aligner, {0, 0, 1}, rows);
  EXPECT_FALSE(aligner.complete());
  feed(aligner, {1, 1, 2}, rows);
  ASSERT_TRUE(aligner.complete());
  keep_row(rows, aligner.close());
  EXPECT_FALSE(aligner.add(2, 0, 3));
  EXPECT_FALSE(aligner.add(2, 1, 4));
  feed(aligner, {20, 0, 5}, rows);
  EXPECT_EQ(rows, (GridRows{{0, 1, 2}, {10, -1, 4}}));
  EXPECT_EQ(aligner.deadline(), 25);
}

Series steady_series(double period, double phase, double jitter, double kept, unsigned seed) {
  std::mt19937 random{seed};
  std::uniform_real_distribution<double> uniform;
  Series series;
  for (int step = 0; step < 600; ++step) {
    if (uniform(random) > kept) continue;
    const double steps = std::round(1.7e9 / period) + step + jitter * (2 * uniform(random) - 1);
    series.times.push_back(phase + steps * period);
    series.values.push_back(uniform(random));
  }
  return series;
}

TEST(Survey, FindsThePeriodAndPhaseUnderJitter) {
  unsigned seed = 0;
  for (const double period : {0.25, 1.0, 7.0, 90.0, 600.0, 86'400.0}) {
    for (const double phase : {0.0, 0.5 * period}) {
      const std::vector signals{steady_series(period, phase, 0.35, 1, ++seed)};
      ASSERT_EQ(grid_period(signals), period);
      EXPECT_NEAR(grid_phase(signals, period, 0), phase, 0.11 * period);
      EXPECT_TRUE(is_jittered(signals[0].times));
    }
  }
  EXPECT_FALSE(is_jittered(steady_series(60, 0, 0.02, 0.9, 1).times));
}

TEST(Survey, FindsThePeriodOfAThinnedLog) {
  for (const double kept : {0.15, 0.25, 0.5, 0.9}) {
    const Series series = steady_series(600, 0, 0.002, kept, 3);
    const Eigen::Map<const Vector> times{series.times.data(), std::ssize(series.times)};
    EXPECT_NEAR(typical_period(times).value_or(0), 600, 1) << kept;
  }
}

TEST(Survey, HoldsWhatIsSlowAndAveragesWhatIsFast) {
  Series fast;
  Series slow;
  const Series usual = steady_series(60, 0, 0, 1, 1);
  for (std::size_t at = 0; at < usual.times.size(); ++at) {
    for (const double lead : {20, 0}) fast.times.push_back(usual.times[at] - lead);
    fast.values.insert(fast.values.end(), {usual.values[at], -usual.values[at]});
    if (at % 5 == 0) slow.times.push_back(usual.times[at]);
  }
  slow.values.resize(slow.times.size());
  const std::vector signals{usual, fast, slow, steady_series(60, 0, 0, 0.8, 2)};
  const auto chosen = choose_resampling(signals, {60, 0}, true);
  EXPECT_EQ(chosen[0].resampling, Resampling::latest);
  EXPECT_EQ(chosen[1].resampling, Resampling::mean);
  EXPECT_EQ(chosen[2], (SignalRecording{Resampling::hold, 600, {}}));
  EXPECT_EQ(chosen[3].resampling, Resampling::hold);
  EXPECT_EQ(choose_resampling(signals, {60, 0}, false)[3].resampling, Resampling::latest);
}

TEST(MissingCodes, AreThoseThatStandApart) {
  const auto codes_in = [](std::vector<double> column) { return find_missing_codes(column); };
  EXPECT_THAT(codes_in({4, 5, -9999, 6, 1e30, 32767}), ElementsAre(-9999, 32767, 1e30));
  EXPECT_THAT(codes_in({0, 1, -999.9F}), ElementsAre(-999.9F));
  EXPECT_THAT(codes_in({30'000, 32'000, 32'767, 32'767}), IsEmpty());  // It saturates.
  EXPECT_THAT(codes_in({990, 999, 1005}), IsEmpty());
  EXPECT_THAT(codes_in({0, 65'535, 0}), IsEmpty());
  EXPECT_THAT(codes_in({4, 5, 7777}), IsEmpty());
}

}  // namespace
}  // namespace plantveil
