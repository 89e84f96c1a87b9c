// Building and checking the parts of a Mechanism.
#pragma once

#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// The plant and its detector, with no noise yet and no figures.
[[nodiscard]] Mechanism silent_mechanism(const Plant& plant, double false_alarm);

/// The stationary output of a stable filter with standard white input.
[[nodiscard]] StreamNoise stream_noise(const StateSpace& filter);
[[nodiscard]] StateSpace filter_of(const StreamNoise& noise);

/// The noise with every value multiplied by `factor`.
[[nodiscard]] Noise scaled(Noise noise, double factor);

/// Throws InputError if the parts do not fit together or are not finite.
void check_mechanism(const Mechanism& mechanism);

}  // namespace plantveil
