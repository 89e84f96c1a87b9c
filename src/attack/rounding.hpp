// The rounding eavesdropper: whoever can guess a channel's raw values learns its noise, and with it
// that of the others.
#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil::attack {

/// Guesses at the noise on one channel, a column for each; none if its raw values cannot be
/// guessed. The raw values only tell him what a data sheet would: the sensor's steps and levels,
/// and the size of the noise.
[[nodiscard]] Matrix noise_guesses(const Vector& raw_values, const Vector& masked_values);

}  // namespace plantveil::attack
