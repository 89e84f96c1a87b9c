// What each eavesdropper recovers of the private signals, in theory and by simulation.
#pragma once

#include <string>
#include <vector>

#include "estimate/best_estimate.hpp"
#include "plantveil/assess.hpp"

namespace plantveil {

/// The signal with the highest R², and what the given eavesdropper recovers of one.
[[nodiscard]] const PrivateSignal& best_estimated(const std::vector<PrivateSignal>& signals,
                                                  Eavesdropper eavesdropper);
[[nodiscard]] const Compared<Recovery>& recovery_by(const PrivateSignal& signal,
                                                    Eavesdropper eavesdropper);

/// What the logs show of the private signal of this name; null if it was not audited.
[[nodiscard]] const PrivacyAudit* audit_of(const Assessment& assessment, const std::string& signal);

/// Whether the mechanism adds anything to an input, or withholds one that the model describes.
[[nodiscard]] bool inputs_are_masked(const Mechanism& mechanism);

/// Both eavesdroppers, with and without masking, in theory and by simulation. Adds to `notes` if
/// the runs were too short.
[[nodiscard]] std::vector<PrivateSignal> assess_private_signals(const Mechanism& mechanism,
                                                                const AssessOptions& options,
                                                                std::vector<std::string>& notes);

}  // namespace plantveil
