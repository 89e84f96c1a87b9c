// The rows that `protect` keeps back from fitting and choosing: the last quarter of each run.
#pragma once

#include <span>
#include <vector>

#include "plantveil/log.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

/// Each run without them.
[[nodiscard]] std::vector<Log> first_parts(std::span<const Log> logs);

struct Holdout {
  std::vector<Log> samples;  ///< The whole runs, with a row for each sample.
  std::vector<Index> seen;   ///< Rows of those, one after another, like the next.
  std::vector<Index> unseen;
};

[[nodiscard]] Holdout holdout_of(std::span<const Log> logs, std::span<const Log> first_parts,
                                 const Plant& plant);

}  // namespace plantveil
