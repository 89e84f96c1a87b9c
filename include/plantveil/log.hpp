#pragma once

#include <string>
#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil {

/// One run of a plant, as recorded.
struct Log {
  std::string source;              ///< Where it came from, for messages.
  std::vector<std::string> names;  ///< One for each column of `values`; the time is not among them.
  Vector times;                    ///< Seconds, one for each row; empty if the log has no time.
  Matrix values;                   ///< One row for each sample; NaN where a cell is missing.
};

}  // namespace plantveil
