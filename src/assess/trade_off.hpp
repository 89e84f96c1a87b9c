#pragma once

#include <vector>

#include "plantveil/assess.hpp"

namespace plantveil {

/// Designs for a range of ε with the mechanism's own method and settings, then with `paper` and
/// `white`. Throws InputError for an ε that is out of range.
[[nodiscard]] std::vector<TradeOffCurve> trade_off(const Mechanism& mechanism,
                                                   const AssessOptions& options);

}  // namespace plantveil
