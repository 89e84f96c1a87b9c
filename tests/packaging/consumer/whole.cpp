// Designs a mechanism for reactor.json, saves it, and prints its false-alarm rate on a long run.
#include <iostream>
#include <plantveil/plantveil.hpp>

using namespace plantveil;

int main() {
  write_plant("reactor.mat", read_plant("reactor.json"));  // The library finds its module.
  const Plant plant = read_plant("reactor.mat");
  const Design design = design_mechanism(plant, {.false_alarm = 0.01, .epsilon = 0.02});
  write_mechanism("mechanism.json", design.mechanism);

  Masker masker{design.mechanism, insecure_key(1)};
  Detector detector{plant, 0.01};
  Simulator simulator{plant};
  constexpr int steps = 100'000;
  double alarms = 0;
  for (int step = 0; step < steps; ++step) {
    const Sample sample = simulator.step().sample;
    const Verdict verdict = detector.step(masker.step(sample));
    if (verdict.alarm.value_or(false)) ++alarms;
  }

  // Frees what the library allocated, and has the library free what is allocated here.
  Plant changed = plant;
  changed.Q = Matrix{plant.A * plant.A.transpose()};
  changed = checked(std::move(changed));
  std::cout << alarms / steps << ' ' << changed.Q(0, 0) << '\n';
}
