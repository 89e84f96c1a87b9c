// The figures of a mechanism, from its noise alone: nothing here trusts the solver.
#pragma once

#include <string_view>
#include <vector>

#include "analysis/added_covariance.hpp"
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// A column for each channel that has white noise of these deviations.
[[nodiscard]] Matrix white_factor(const Vector& deviations);

/// M for a filter's stationary output, at the detector with this `residual_map`.
[[nodiscard]] AddedCovariance added_by_filter(const StateSpace& filter, const StateSpace& map);

/// Mₖ: what noise and dither add to the covariance of the whitened residual, for each step of a
/// window once windows have long been repeating. Stationary noise has one step.
[[nodiscard]] std::vector<Matrix> added_residual_covariances(const Mechanism& mechanism);

/// The one-step test's false-alarm rate at the worst of those steps, if the covariances of noise
/// and dither were multiplied by `scale`.
[[nodiscard]] double false_alarm_rate_at(const Mechanism& mechanism, double scale);

/// `larger` − `smaller`, for two figures in nats per step that the mathematics puts in this order.
/// It is 0 if rounding has swapped them. Anything worse throws std::domain_error, which names
/// `what` came out negative.
[[nodiscard]] double checked_excess(double larger, double smaller, std::string_view what);

/// Every figure but the gap. Dither counts towards false alarms and distortion, but is given no
/// credit against leakage. Throws std::domain_error if the figures contradict each other.
[[nodiscard]] Figures certify(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// The channels of inputs that are private, and that the figures' eavesdropper has exactly.
[[nodiscard]] std::vector<Index> exposed_private_inputs(const Plant& plant, const Figures& figures);

}  // namespace plantveil
