// The sections of a mechanism's report, in their order.
#pragma once

#include "plantveil/assess.hpp"
#include "report/page.hpp"

namespace plantveil::report {

[[nodiscard]] Section privacy_section(const Mechanism& mechanism, const Assessment& assessment);
[[nodiscard]] Section false_alarm_section(const Mechanism& mechanism, const Assessment& assessment);
[[nodiscard]] Section detection_section(const Mechanism& mechanism, const Assessment& assessment);
[[nodiscard]] Section trade_off_section(const Mechanism& mechanism, const Assessment& assessment);
[[nodiscard]] Section disturbance_section(const Assessment& assessment);

}  // namespace plantveil::report
