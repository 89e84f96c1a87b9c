// An assessment for a script, and for a person.
#pragma once

#include <string>

#include "plantveil/assess.hpp"

namespace plantveil::summary {

/// One JSON object with every figure, under the names of the structs. Null is infinite or unknown.
[[nodiscard]] std::string assessment_json(const Mechanism& mechanism, const Assessment& assessment);

/// A few plain lines, without the notes and warnings.
[[nodiscard]] std::string assessment_text(const Mechanism& mechanism, const Assessment& assessment);
/// The tables that `verbose` adds.
[[nodiscard]] std::string assessment_details(const Mechanism& mechanism,
                                             const Assessment& assessment);

/// "knows the model and the true inputs", and the like.
[[nodiscard]] std::string eavesdropper_text(const Plant& plant, Eavesdropper eavesdropper);

/// "paper (60-step windows, inputs untouched)", and the like.
[[nodiscard]] std::string curve_text(const Plant& plant, const TradeOffCurve& curve);

}  // namespace plantveil::summary
