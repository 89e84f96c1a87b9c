// What the rules with memory need of the held-out rows, which only `fit` has in time order.
#pragma once

#include "identify/validation.hpp"
#include "plantveil/monitoring.hpp"

namespace plantveil::identify {

/// All but the channels' `resolution`.
[[nodiscard]] HeldOutTests try_rules(const Validation& validation, const Training& training,
                                     const Layout& layout);

}  // namespace plantveil::identify
