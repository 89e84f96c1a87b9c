// The numbers that loggers write where they have no value.
#pragma once

#include <span>
#include <vector>

namespace plantveil {

/// The usual codes, such as -9999, 32767 and 1e30, that occur in a column and stand well apart from
/// its other values.
[[nodiscard]] std::vector<double> find_missing_codes(std::span<const double> column);

/// Whether a code lies so far from all of a column's values that it cannot be one of them.
[[nodiscard]] bool is_far_from(double code, std::span<const double> column);

}  // namespace plantveil
