// The linear systems that a plant gives rise to: what the eavesdropper and the detector see.
#pragma once

#include "numeric/riccati.hpp"
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

[[nodiscard]] FilterProblem filter_problem(const Plant& plant);

/// The random part of what an eavesdropper observes, and the private output s = S x.
struct ObservedProcess {
  FilterProblem signals;
  Matrix S;
};

/// For `knows_inputs` the observed signals are the outputs. For `masked_only` they are all the
/// channels, and the state is the plant's followed by the input process's.
[[nodiscard]] ObservedProcess observed_process(const Plant& plant, Eavesdropper eavesdropper);

/// The observed signals, then the private ones, as the outputs of a system with white input.
[[nodiscard]] StateSpace driven_by_white_noise(const ObservedProcess& process);

/// Σ^(−1/2) [T U]: from the noise on all channels to what it adds to the whitened residual.
[[nodiscard]] StateSpace residual_map(const Plant& plant, const Predictor& predictor);

/// For each channel, the standard deviation of white noise that raises the statistic's mean by 1.
/// Infinite for an input that the plant ignores.
[[nodiscard]] Vector channel_scales(const Plant& plant, const Predictor& predictor);

}  // namespace plantveil
