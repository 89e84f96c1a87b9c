// What the released rows of a replay reveal of the private signals.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "audit/replay.hpp"

namespace plantveil {

/// Whether the logs are too short for the verdict. Only a score that is surely high needs no
/// length.
[[nodiscard]] bool is_in_doubt(const PrivacyAudit& signal);

/// "It is given away by 'a' (62%), ...".
[[nodiscard]] std::string giveaway_sentence(const std::vector<Giveaway>& giveaways);

/// Adds each private signal to `audit`, with its notes and warnings. The released rows are used up.
void audit_privacy(Audit& audit, const Mechanism& mechanism, Replay& replay, Index lags,
                   const std::function<void(double)>& progress);

}  // namespace plantveil
