// The figures of a mechanism, from its noise alone: nothing here trusts the solver.
#pragma once

#include <vector>

#include "analysis/load.hpp"
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// A column for each channel that has white noise of these deviations.
[[nodiscard]] Matrix white_factor(const Vector& deviations);

/// The exact load of a filter's output, on the detector with this `residual_map`.
[[nodiscard]] Load stationary_load(const StateSpace& filter, const StateSpace& map);

/// Mₖ: what noise and dither add to the covariance of the whitened residual, for each step of a
/// window once windows have long been repeating. Stationary noise has one step.
[[nodiscard]] std::vector<Matrix> added_residual_covariances(const Mechanism& mechanism);

/// P(z > threshold) at each of those steps.
[[nodiscard]] std::vector<double> false_alarm_rates(const Mechanism& mechanism);

/// Every figure but the gap. Dither counts towards false alarms and distortion, but is given no
/// credit against leakage.
[[nodiscard]] Figures certify(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// The channels of inputs that are private, and that the figures' eavesdropper has exactly.
[[nodiscard]] std::vector<Index> exposed_private_inputs(const Plant& plant, const Figures& figures);

}  // namespace plantveil
