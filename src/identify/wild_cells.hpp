// A few wild readings, such as a logger's glitches, would bend a least-squares fit.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "identify/timeline.hpp"

namespace plantveil::identify {

/// Makes them missing, tells of them in `warnings`, and returns how many there were.
Index remove_wild_cells(Timeline& timeline, std::span<const Column> columns,
                        std::span<const Log> logs, std::vector<std::string>& warnings);

}  // namespace plantveil::identify
