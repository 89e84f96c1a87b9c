// The detector's alarms in a replay, held against the labels.
#pragma once

#include "audit/replay.hpp"

namespace plantveil {

/// Adds the rates, the events and the warnings on them to `audit`, which has its promised rates.
void audit_alarms(Audit& audit, const Replay& replay, const Rule& rule);

}  // namespace plantveil
