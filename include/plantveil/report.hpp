#pragma once

#include <string>

#include "plantveil/api.hpp"
#include "plantveil/assess.hpp"
#include "plantveil/protect.hpp"

namespace plantveil {

/// The assessment as one HTML page that works offline. It shows the trade-off if the assessment
/// was made with `AssessOptions::trade_off`.
[[nodiscard]] PLANTVEIL_API std::string html_report(const Mechanism& mechanism,
                                                    const Assessment& assessment);

/// What `protect` chose and measured, as such a page.
[[nodiscard]] PLANTVEIL_API std::string html_protection(const Protection& protection);

/// The eight figures of the paper's case study, at its settings, as such a page.
[[nodiscard]] PLANTVEIL_API std::string html_case_study(const Plant& plant,
                                                        const Progress& progress = {});

}  // namespace plantveil
