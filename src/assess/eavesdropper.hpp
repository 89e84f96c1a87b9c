// What the best linear estimate of the private output achieves on a long record.
#pragma once

#include <string>
#include <vector>

#include "plantveil/assess.hpp"

namespace plantveil {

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

/// The same among assessed signals, and what the given eavesdropper recovers of one.
[[nodiscard]] const PrivateSignal& best_estimated(const std::vector<PrivateSignal>& signals,
                                                  Eavesdropper eavesdropper);
[[nodiscard]] const Compared<Recovery>& recovery_by(const PrivateSignal& signal,
                                                    Eavesdropper eavesdropper);

/// Whether the mechanism adds anything to an input.
[[nodiscard]] bool inputs_are_masked(const Mechanism& mechanism);

/// Both eavesdroppers, with and without masking, in theory and by simulation. Adds to `notes` if
/// the runs were too short.
[[nodiscard]] std::vector<PrivateSignal> assess_private_signals(const Mechanism& mechanism,
                                                                const AssessOptions& options,
                                                                std::vector<std::string>& notes);

/// The limit of I(s; masked signals) / steps as a record grows, in nats.
[[nodiscard]] double long_record_leakage(const Mechanism& mechanism, Eavesdropper eavesdropper);

/// What a Masker with the key of this seed adds to a signal, with a column for each step.
[[nodiscard]] Matrix released_noise(const Mechanism& mechanism, std::uint64_t seed, Index steps);

}  // namespace plantveil
