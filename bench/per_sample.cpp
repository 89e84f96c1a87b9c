// The cost of one sample, and two yardsticks. Usage: per_sample MECHANISM [benchmark's flags].
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <vector>

#include "mask/secret_random.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/files.hpp"
#include "plantveil/simulate.hpp"

namespace plantveil {
namespace {

Sample quiet_sample(const Mechanism& mechanism) {
  return {Vector::Ones(mechanism.plant.C.rows()), Vector::Ones(mechanism.plant.B.cols())};
}

constexpr std::size_t healthy_count = 1024;

/// A masker treats a sample that never changes as a stuck one.
std::vector<Sample> healthy_samples(const Mechanism& mechanism) {
  Simulator simulator{mechanism.plant};
  std::vector<Sample> samples(healthy_count);
  for (Sample& sample : samples) sample = simulator.step().sample;
  return samples;
}

void detector_step(benchmark::State& state, const Mechanism& mechanism) {
  Detector detector{mechanism};
  const Sample sample = quiet_sample(mechanism);
  while (detector.starting()) {
    detector.step(sample);
  }
  for ([[maybe_unused]] auto round : state) {
    benchmark::DoNotOptimize(detector.step(sample));
  }
}

void masker_step(benchmark::State& state, const Mechanism& mechanism) {
  Masker masker{mechanism};
  const std::vector<Sample> samples = healthy_samples(mechanism);
  std::size_t at = 0;
  for ([[maybe_unused]] auto round : state) {
    benchmark::DoNotOptimize(masker.step(samples[at++ % healthy_count]));
  }
  std::vector<std::chrono::nanoseconds> pauses(100'000);
  for (auto& pause : pauses) {
    const auto start = std::chrono::steady_clock::now();
    masker.step(samples[at++ % healthy_count]);
    pause = std::chrono::steady_clock::now() - start;
  }
  std::ranges::sort(pauses);
  state.counters["pause_999"] = static_cast<double>(pauses[pauses.size() * 999 / 1000].count());
}

void normal_variates(benchmark::State& state, const Mechanism& mechanism) {
  SecretRandom random{fresh_key()};
  Vector values(std::get<StreamNoise>(mechanism.noise).D.cols());
  for ([[maybe_unused]] auto round : state) {
    random.fill_normal(values.data(), values.size());
    benchmark::DoNotOptimize(values.data());
  }
}

void matrix_multiply(benchmark::State& state) {
  constexpr Index size = 1000;
  const Matrix M = Matrix::Ones(size, size);
  Matrix product(size, size);
  for ([[maybe_unused]] auto round : state) {
    product.noalias() = M * M;
  }
  state.counters["operations"] = 2.0 * size * size * size;
}

}  // namespace
}  // namespace plantveil

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  const plantveil::Mechanism mechanism = plantveil::read_mechanism(argc > 1 ? argv[1] : "-");
  benchmark::RegisterBenchmark("detector_step", plantveil::detector_step, mechanism);
  benchmark::RegisterBenchmark("masker_step", plantveil::masker_step, mechanism);
  benchmark::RegisterBenchmark("normal_variates", plantveil::normal_variates, mechanism);
  benchmark::RegisterBenchmark("matrix_multiply", plantveil::matrix_multiply);
  benchmark::RunSpecifiedBenchmarks();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
