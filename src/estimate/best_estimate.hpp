// What the best linear estimate of the private output achieves on a long record.
#pragma once

#include "estimate/observation.hpp"

namespace plantveil {

/// Dither and the rounding to the grid are uniform, and a linear estimate sees only their variance.
[[nodiscard]] PeriodicFilter eavesdropper_filter(const Mechanism& mechanism,
                                                 const Observation& observed);

/// The same plant and detector, with nothing added.
[[nodiscard]] Mechanism without_noise(Mechanism mechanism);

/// The long-run variance of each private signal, as `PrivateSignal::spread` describes it.
[[nodiscard]] Vector private_variances(const Plant& plant);

/// The mean squared error of the estimate of each private signal.
[[nodiscard]] Vector estimation_errors(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// R². It is 1 for an infinite variance, and for a constant, which is known without any signal.
[[nodiscard]] double explained_share(double squared_error, double variance);

/// The signal with the highest R²; the first, among those that drift without bound.
[[nodiscard]] Index best_estimated(const Vector& squared_errors, const Vector& variances);

/// h(signals) − h(signals, s) per step, less a constant. With h(s), that is the leakage.
[[nodiscard]] double leakage_less_constant(const Observation& observed, const Noise& noise);

/// The limit of I(s; masked signals) / steps as a record grows, in nats.
[[nodiscard]] double long_record_leakage(const Mechanism& mechanism, Eavesdropper eavesdropper);

}  // namespace plantveil
