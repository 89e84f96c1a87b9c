// How still each channel lies in normal operation, so that `mask` does not take that for a fault.
#pragma once

#include <map>
#include <span>
#include <string>

#include "identify/columns.hpp"

namespace plantveil::identify {

/// `values` has a column for each of `columns`, in time order, with NaN for what is missing.
[[nodiscard]] std::map<std::string, Rest> find_rests(const Matrix& values,
                                                     std::span<const Column> columns);

}  // namespace plantveil::identify
