// Small plants and mechanisms that use every feature of the model at once.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "model/mechanism_parts.hpp"
#include "plantveil/mechanism.hpp"
#include "simulate/sources.hpp"

namespace plantveil::awkward {

/// Feedthrough, correlated disturbances, an operating point, and a start that is not the steady
/// one. The first mode is near `pole`, and exactly there if that is 1.
inline Plant plant(double pole = 0.8) {
  Plant model;
  model.A = Matrix{{pole, 0.3}, {0, 0.5}};
  model.B = Matrix{{0.2}, {1}};
  model.C = Matrix{{1, 0}, {0.4, 1}};
  model.D = Matrix{{0.3}, {-0.2}};
  model.Q = Matrix{{0.5, 0.1}, {0.1, 0.3}};
  model.R = Matrix{{0.2, 0.05}, {0.05, 0.4}};
  model.N = Matrix{{0.1, 0}, {0.05, -0.1}};
  model.S = Matrix{{1, -0.5}};
  model.x0 = Vector{{2, -1}};
  model.P0 = Matrix{{3, 0.2}, {0.2, 0.02}};
  model.output_offset = Vector{{300, -20}};
  model.input_offset = Vector{{50}};
  model.private_offset = Vector{{7}};
  return checked(model);
}

/// With an input that has a state of its own, and feedback from the outputs and the state.
inline Plant plant_with_feedback() {
  Plant model = plant();
  model.input_process = InputProcess{.A = Matrix{{0.7}},
                                     .B = Matrix{{0.02, -0.03}},
                                     .C = Matrix{{1}},
                                     .D = Matrix{{-0.2, 0.1}},
                                     .K = Matrix{{0, -0.1}},
                                     .Q = Matrix{{0.4}},
                                     .R = Matrix{{0.1}}};
  return checked(model);
}

inline Mechanism with(const Plant& model, Noise noise) {
  Mechanism mechanism = silent_mechanism(model, 0.05);
  mechanism.noise = std::move(noise);
  mechanism.epsilon = 0.9;
  mechanism.grid.setConstant(1e-7);
  return mechanism;
}

/// Slow noise whose sources are shared by all three channels.
inline Mechanism stream_mechanism(const Plant& model) {
  Sources random(1, 0);
  return with(model, stream_noise({Matrix{{0.85, 0.2}, {-0.2, 0.6}}, 0.5 * random.draw(2, 2),
                                   0.4 * random.draw(3, 2), 0.2 * random.draw(3, 2)}));
}

inline Mechanism window_mechanism(const Plant& model) {
  Sources random(2, 0);
  const Matrix outputs = 0.3 * random.draw(10, 4);
  return with(model, WindowNoise{5, outputs, 0.2 * random.draw(5, 5)});
}

}  // namespace plantveil::awkward
