// An assessment for a script, and for a person.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "plantveil/assess.hpp"

namespace plantveil::summary {

/// One JSON object with every figure, under the names of the structs. Null is infinite or unknown.
[[nodiscard]] std::string assessment_json(const Mechanism& mechanism, const Assessment& assessment);

/// The main figures, without the notes and warnings.
[[nodiscard]] std::string assessment_text(const Mechanism& mechanism, const Assessment& assessment);

/// Three sentences: what is hidden, how well, and at what price in alarms.
[[nodiscard]] std::vector<std::string> plain_sentences(const Mechanism& mechanism,
                                                       const Assessment& assessment);

/// Where the threshold was set on a log, the rates on its held-out rows: they, and not the model's,
/// are what a user will meet.
[[nodiscard]] std::optional<Compared<double>> held_out_false_alarms(const Mechanism& mechanism);

/// "knows the model and the true inputs", and the like.
[[nodiscard]] std::string eavesdropper_text(const Plant& plant, Eavesdropper eavesdropper);

/// "paper (60-step windows, inputs untouched)", and the like.
[[nodiscard]] std::string curve_text(const Plant& plant, const TradeOffCurve& curve);

}  // namespace plantveil::summary
