#include "plantveil/masker.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "mask/secret_random.hpp"
#include "plantveil/error.hpp"
#include "support/allocations.hpp"
#include "support/plants.hpp"

namespace plantveil {
namespace {

constexpr double slow_pole = 0.9999;

/// Unit-variance autoregressive noise on the first sensor, and white noise on the input.
Mechanism stream_mechanism() {
  Mechanism mechanism = silent_mechanism(test::tank_plant(), 0.01);
  mechanism.noise =
      stream_noise({Matrix{{slow_pole}}, Matrix{{std::sqrt(1 - slow_pole * slow_pole), 0}},
                    Matrix{{1}, {0}, {0}}, Matrix{{0, 0}, {0, 0}, {0, 1}}});
  mechanism.grid.setConstant(1e-4);
  return mechanism;
}

/// Windows of two steps, in which the first sensor's noise repeats with its sign changed.
Mechanism window_mechanism() {
  Mechanism mechanism = stream_mechanism();
  mechanism.noise = WindowNoise{2, Matrix{{1}, {0}, {-1}, {0}}, identity(2)};
  return mechanism;
}

const Sample zero_sample{Vector::Zero(2), Vector::Zero(1)};

/// The noise on the first sensor, whose readings move as a healthy one's do.
double next_noise(Masker& masker) {
  const double value = 0.01 + 0.1 * std::sin(static_cast<double>(masker.state().step));
  const double on_grid = std::round(value * 1e4) / 1e4;
  const double released = masker.step({Vector{{on_grid, on_grid}}, Vector{{0.0}}}).outputs(0);
  return std::round((released - on_grid) * 1e4) / 1e4;
}

TEST(SecretRandom, IsTheChaCha20StreamAndResumesAtAnyWord) {
  SecretRandom random{NoiseKey{}};
  EXPECT_EQ(random(), 0x903df1a0ade0b876);  // The first test vector of RFC 8439, appendix A.1.
  for (std::uint64_t draws = 1; draws < 300; ++draws) {
    EXPECT_EQ(random(), SecretRandom(NoiseKey{}, draws)());
  }
  EXPECT_NE(fresh_key(), fresh_key());
}

TEST(Masker, IsStationaryFromTheFirstSampleAndAcrossAnyGap) {
  const Mechanism mechanism = stream_mechanism();
  const int runs = 2000;
  double first_power = 0;
  double later_power = 0;
  double product = 0;
  for (int seed = 0; seed < runs; ++seed) {
    Masker masker{mechanism, insecure_key(static_cast<std::uint64_t>(seed))};
    const double first = next_noise(masker);
    masker.skip(6999);
    const double later = next_noise(masker);
    first_power += first * first / runs;
    later_power += later * later / runs;
    product += first * later / runs;
  }
  const double error = 4 * std::sqrt(2.0 / runs);
  EXPECT_NEAR(first_power, 1, error);
  EXPECT_NEAR(later_power, 1, error);
  EXPECT_NEAR(product, std::pow(slow_pole, 7000), error);
}

TEST(Masker, KeepsItsPlaceInTheWindowAcrossGaps) {
  Masker masker{window_mechanism(), insecure_key(1)};
  const double first = next_noise(masker);
  EXPECT_EQ(next_noise(masker), -first);
  masker.skip(4);
  const double later = next_noise(masker);
  EXPECT_NE(std::abs(later), std::abs(first));
  masker.skip(2);
  EXPECT_NE(std::abs(next_noise(masker)), std::abs(later));
}

TEST(Masker, ResumesFromItsStateAndAllocatesNothing) {
  for (const Mechanism& mechanism : {stream_mechanism(), window_mechanism()}) {
    const long at_start = test::allocations();
    Masker masker{mechanism, insecure_key(2)};
    masker.skip(3);
    masker.step(zero_sample);  // A stuck sensor's own noise is part of the state.
    Masker resumed{mechanism, masker.state()};
    const long before = test::allocations();
    int differences = 0;
    for (int step = 0; step < 500; ++step) {
      differences += static_cast<int>(masker.step(zero_sample).outputs(0) !=
                                      resumed.step(zero_sample).outputs(0));
    }
    EXPECT_EQ(test::allocations(), before);
    EXPECT_GT(before, at_start);
    EXPECT_EQ(differences, 0);
  }
  EXPECT_THROW(Masker(window_mechanism(), Masker{stream_mechanism()}.state()), InputError);
}

TEST(Masker, ReleasesGridPointsOrNothing) {
  Masker masker{stream_mechanism(), insecure_key(3)};
  const double released = masker.step({Vector{{std::sqrt(2.0), 0}}, Vector{{0.0}}}).outputs(0);
  EXPECT_EQ(released, std::round(released * 1e4) / 1e4);

  const Sample& withheld = masker.step({Vector{{1e17, NAN}}, Vector{{INFINITY}}});
  EXPECT_TRUE(std::isnan(withheld.outputs(0)));
  EXPECT_TRUE(std::isnan(withheld.outputs(1)));
  EXPECT_TRUE(std::isnan(withheld.inputs(0)));
  EXPECT_EQ(masker.withheld(), 2);
  EXPECT_TRUE(masker.step(zero_sample).outputs.allFinite());
  EXPECT_THROW(masker.step({Vector::Zero(3), {}}), InputError);
}

TEST(Masker, DithersOneStepWide) {
  Mechanism mechanism = stream_mechanism();
  mechanism.dither(1) = 0.5;
  Masker masker{mechanism, insecure_key(4)};
  double power = 0;
  for (int step = 0; step < 10'000; ++step) {
    const double value = masker.step(zero_sample).outputs(1);
    ASSERT_LE(std::abs(value), 0.25);
    power += value * value / 10'000;
  }
  EXPECT_NEAR(power / (0.25 / 12), 1, 0.04);
}

}  // namespace
}  // namespace plantveil
