#include "summary/rate_summary.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace plantveil::summary {

io::Json rate_json(const MeasuredRate& rate) {
  return {{"value", rate.value}, {"low", rate.low}, {"high", rate.high}, {"rows", rate.rows}};
}

io::Json rates_json(const std::optional<AlarmRates>& rates) {
  if (!rates) return nullptr;
  return {{"unmasked", rate_json(rates->unmasked)}, {"masked", rate_json(rates->masked)}};
}

std::string rate_text(const MeasuredRate& rate) {
  return fmt::format("{:.2f}% ({:.2f}% to {:.2f}%)", 100 * rate.value, 100 * rate.low,
                     100 * rate.high);
}

}  // namespace plantveil::summary
