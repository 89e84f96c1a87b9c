// Masks a plant at rest with the given mechanism, and prints the first sensor's noise level.
#include <cmath>
#include <iostream>
#include <plantveil/detector.hpp>
#include <plantveil/error.hpp>
#include <plantveil/files.hpp>
#include <plantveil/masker.hpp>

using namespace plantveil;

int main(int argc, char** argv) try {
  const Mechanism mechanism = read_mechanism(argc > 1 ? argv[1] : "-");
  Masker masker{mechanism, insecure_key(1)};
  Detector detector{mechanism};
  const Sample rest{Vector::Zero(mechanism.plant.C.rows()), Vector::Zero(mechanism.plant.B.cols())};

  constexpr int steps = 100'000;
  double squares = 0;
  for (int step = 0; step < steps; ++step) {
    const Sample& masked = masker.step(rest);
    squares += masked.outputs(0) * masked.outputs(0);
    detector.step(masked);
  }
  std::cout << std::sqrt(squares / steps) / mechanism.figures.distortion(0) << '\n';
  return detector.starting() ? 1 : 0;
} catch (const InputError& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
