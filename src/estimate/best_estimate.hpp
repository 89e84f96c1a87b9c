// What the best linear estimate of the private output achieves on a long record.
#pragma once

#include "estimate/observation.hpp"

namespace plantveil {

/// Dither and the rounding to the grid are uniform, and a linear estimate sees only their variance.
[[nodiscard]] PeriodicFilter eavesdropper_filter(const Mechanism& mechanism,
                                                 const Observation& observed);

/// Whether that filter exists. It does not if the plant drifts in a way that the shared columns do
/// not show.
[[nodiscard]] bool has_steady_estimate(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// The same plant and detector, with nothing added and nothing withheld.
[[nodiscard]] Mechanism without_noise(Mechanism mechanism);

/// The long-run variance of each private signal, as `PrivateSignal::spread` describes it.
[[nodiscard]] Vector private_variances(const Plant& plant);

/// The mean squared error of the estimate of each private signal.
[[nodiscard]] Vector estimation_errors(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// R². It is 1 for an infinite variance, and for a constant, which is known without any signal.
[[nodiscard]] double explained_share(double squared_error, double variance);

/// Fitted to n rows, each of so many columns explains a part of the secret by chance: 1/n through
/// its own row, and as much through its past. This takes that out, like the adjusted R² of
/// regression. With no rows, as for a written model, R² stays as it is.
[[nodiscard]] double beyond_chance(double r2, Index columns, Index fitted_rows);

/// The signal with the highest R²; the first, among those that drift without bound.
[[nodiscard]] Index best_estimated(const Vector& squared_errors, const Vector& variances);

/// h(signals) − h(signals, s) per step, less a constant. With h(s), that is the leakage.
[[nodiscard]] double leakage_less_constant(const Observation& observed, const Noise& noise);

/// What makes that a leakage, for the designed observation with or without further signals.
[[nodiscard]] double leakage_constant(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// The limit of I(s; masked signals) / steps as a record grows, in nats.
[[nodiscard]] double long_record_leakage(const Mechanism& mechanism, Eavesdropper eavesdropper);

}  // namespace plantveil
