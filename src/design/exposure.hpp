#pragma once

#include <vector>

#include "design/monitor.hpp"

namespace plantveil {

/// The channels that are not private, by the model.
[[nodiscard]] std::vector<Exposure::Survivor> survivors_of(const Mechanism& mechanism);

/// Sets the design's `exposure`. Where time or precision runs out, it warns of what is missing.
void add_exposure(Design& design, const Monitor& monitor);

}  // namespace plantveil
