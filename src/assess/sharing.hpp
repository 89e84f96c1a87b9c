// What an assessment adds for a `share` mechanism.
//
// The best linear estimate sees only the shared columns: a verdict says how large the residual is
// and not which way it points, so it is uncorrelated with every signal. What else can be learnt
// from the verdicts is measured, by the audit's eavesdroppers on a simulated run of the real
// release.
#pragma once

#include "plantveil/assess.hpp"

namespace plantveil {

/// Completes the assessment's `private_signals` and `survivors`, and adds notes on them.
void assess_sharing(const Mechanism& mechanism, const AssessOptions& options,
                    Assessment& assessment);

}  // namespace plantveil
