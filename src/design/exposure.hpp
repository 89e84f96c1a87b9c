#pragma once

#include "design/monitor.hpp"

namespace plantveil {

/// Sets the design's `exposure`. Where time or precision runs out, it warns of what is missing.
void add_exposure(Design& design, const Monitor& monitor);

}  // namespace plantveil
