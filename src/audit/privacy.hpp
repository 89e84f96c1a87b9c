// What the released rows of a replay reveal of the private signals.
#pragma once

#include <functional>

#include "audit/replay.hpp"

namespace plantveil {

/// Adds each private signal to `audit`, with its notes and warnings. The released rows are used up.
void audit_privacy(Audit& audit, const Mechanism& mechanism, Replay& replay, Index lags,
                   const std::function<void(double)>& progress);

}  // namespace plantveil
