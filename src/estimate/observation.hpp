// What an eavesdropper observes, as a model that PeriodicFilter can run.
#pragma once

#include <vector>

#include "estimate/periodic_filter.hpp"
#include "model/signals.hpp"

namespace plantveil {

/// With n the mechanism's noise on all channels, and û the inputs as the eavesdropper has them:
///
///     x⁺ = A x + B û + t + E n        signals = C x + D û + w + F n
struct Observation {
  ObservedProcess process;
  Matrix E, F;
  Matrix guess;  ///< The size of x's error without noise, roughly.
};

/// Where the inputs are part of the process, they are among the signals, and B and D are zero.
/// Otherwise an eavesdropper with masked inputs takes them for the true ones, less unknown noise.
[[nodiscard]] Observation observation(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// The channels that a `share` mechanism withholds and he does not know otherwise. In `observation`
/// their signals are always 0.
[[nodiscard]] std::vector<Index> unseen_channels(const Mechanism& mechanism,
                                                 Eavesdropper eavesdropper);

/// The process that the leakage of `Figures` is about.
[[nodiscard]] Observation designed_observation(const Mechanism& mechanism,
                                               Eavesdropper eavesdropper);

/// Whether to know the inputs is to know part of the noise on the outputs, since they share
/// sources.
[[nodiscard]] bool inputs_reveal_noise(const Mechanism& mechanism);

/// The same with the private output read exactly, after the other signals.
[[nodiscard]] Observation with_private_output(Observation observation);

/// The same for someone who also has one channel's true values, and so the noise on it.
[[nodiscard]] Observation with_known_channel(Observation observation, Index channel);

/// The model with this noise, and with white noise of these variances besides.
[[nodiscard]] PeriodicModel with_noise(const Observation& observation, const Noise& noise,
                                       const Vector& white_variances);

/// The covariance of that model's first state, given that of the process.
[[nodiscard]] Matrix with_noise_state(const Matrix& covariance, const Noise& noise);

/// 1 for stationary noise.
[[nodiscard]] Index period_of(const Noise& noise);

}  // namespace plantveil
