// The alarms of the mechanism's rule, by simulation.
//
// The residual is linear in the disturbances, the noise and the fault, so each part is simulated
// apart, through the predictor's stable error dynamics, and the parts are added. Nothing overflows
// on an unstable plant, and masked and unmasked figures come from the same disturbances. The noise
// comes from the release's own source, with its dither and its grid. `share` has no noise, and its
// verdicts are those of the raw data.
#pragma once

#include <vector>

#include "plantveil/assess.hpp"
#include "simulate/faults.hpp"

namespace plantveil {

/// Fills in the simulated figures of the assessment's `false_alarms`, `faults` and
/// `other_disturbances`. Where the rule has no exact rates, the simulated ones take their place.
/// There is a signature for each of its faults.
void simulate_alarms(const Mechanism& mechanism, const std::vector<FaultSignature>& signatures,
                     const AssessOptions& options, Assessment& assessment);

}  // namespace plantveil
