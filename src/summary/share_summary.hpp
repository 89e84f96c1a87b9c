// What `design` tells of a `share` mechanism, and what `protect` tells.
#pragma once

#include <string>
#include <vector>

#include "plantveil/design.hpp"
#include "plantveil/protect.hpp"

namespace plantveil::summary {

/// These three are for a design that has a `choice`, and are otherwise as in design_summary.hpp.
[[nodiscard]] std::string share_json(const Design& design);
[[nodiscard]] std::string share_text(const Design& design);
[[nodiscard]] std::string share_details(const Design& design);

[[nodiscard]] std::string summary_json(const Protection& protection);
[[nodiscard]] std::string summary_text(const Protection& protection);
[[nodiscard]] std::string details_text(const Protection& protection);

/// The verdict, what leaves, and the alarms to expect.
[[nodiscard]] std::vector<std::string> plain_sentences(const Protection& protection);

/// "2 columns leave the plant, with the time and the alarm: a, b."
[[nodiscard]] std::string leaving_sentence(const Mechanism& mechanism);

}  // namespace plantveil::summary
