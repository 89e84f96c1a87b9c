// What an eavesdropper has in hand.
#pragma once

#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil::attack {

/// A released table. The rows of several runs follow one another.
struct Intercepted {
  Matrix values;                     ///< NaN is a blank. It may have no columns.
  Vector times{};                    ///< Seconds: one for each row, NaN if unknown, or none at all.
  std::vector<Index> run_starts{};   ///< The first row of each run, in order. Row 0 is implied.
  std::vector<Index> categorical{};  ///< Columns whose values are codes without an order.
};

/// One thing that can be read from such a table.
struct Clue {
  enum class Kind { values, blanks, gaps, clock };
  Kind kind = Kind::values;
  Index column = 0;  ///< Whose values or blanks.

  bool operator==(const Clue& other) const = default;
};

}  // namespace plantveil::attack
