// Measured rates, as every summary shows them.
#pragma once

#include <optional>
#include <string>

#include "io/documents/json.hpp"
#include "plantveil/measured_rate.hpp"

namespace plantveil::summary {

[[nodiscard]] io::Json rate_json(const MeasuredRate& rate);
/// Null if there are none.
[[nodiscard]] io::Json rates_json(const std::optional<AlarmRates>& rates);
/// "1.20% (0.85% to 1.69%)".
[[nodiscard]] std::string rate_text(const MeasuredRate& rate);

}  // namespace plantveil::summary
