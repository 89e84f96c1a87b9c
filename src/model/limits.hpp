// The sizes past which a problem is refused. All are far above real use.
#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

inline constexpr Index max_states = 2000;
inline constexpr Index max_channels = 500;
inline constexpr Index max_horizon = 10'000;

}  // namespace plantveil
