#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/api.hpp"

namespace plantveil {

enum class RuleKind {
  step,       ///< This row's z alone: the paper's test. Catches sudden faults.
  average,    ///< The mean of the last values of z. Catches small faults that persist.
  cusum,      ///< The cumulative sum of z's excess. Catches the same, sooner.
  level,      ///< Hotelling's T², and the residual's mean. Catches lasting shifts.
  automatic,  ///< `auto`: a choice of tests that suits most plants.
};

/// When the detector alarms: while any of its kinds of test is above its threshold.
struct Rule {
  std::vector<RuleKind> kinds{RuleKind::step};
  std::int64_t on_delay = 0;   ///< Further rows above the threshold before an alarm starts.
  std::int64_t off_delay = 0;  ///< Rows below the threshold for which an alarm stays on.

  bool operator==(const Rule& other) const = default;
};

/// Such as "auto", "step,level" or "average,on-delay=2,off-delay=10".
[[nodiscard]] PLANTVEIL_API std::string to_string(const Rule& rule);
/// The inverse of `to_string`. Throws InputError with the valid names.
[[nodiscard]] PLANTVEIL_API Rule parse_rule(std::string_view text);

}  // namespace plantveil
