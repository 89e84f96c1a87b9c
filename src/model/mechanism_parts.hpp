// Building and checking the parts of a Mechanism.
#pragma once

#include <vector>
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// The plant and its detector, with no noise yet and no figures.
[[nodiscard]] Mechanism silent_mechanism(const Plant& plant, double false_alarm);

/// Whether the station gets the alarm itself, and so runs no test.
[[nodiscard]] inline bool sends_verdicts(const Mechanism& mechanism) {
  return mechanism.method == Method::share && !mechanism.sharing.stand_ins;
}

/// The positions of the channels that a `share` mechanism releases as they are, in rising order.
[[nodiscard]] std::vector<Index> shared_channels(const Mechanism& mechanism);

/// The stationary output of a stable filter with standard white input.
[[nodiscard]] StreamNoise stream_noise(const StateSpace& filter);
[[nodiscard]] StateSpace filter_of(const StreamNoise& noise);

/// The noise with every value multiplied by `factor`.
[[nodiscard]] Noise scaled(Noise noise, double factor);

/// Throws InputError if the parts do not fit together or are not finite.
void check_mechanism(const Mechanism& mechanism);

}  // namespace plantveil
