// Means over frequency of functions with narrow peaks.
#pragma once

#include <functional>
#include <vector>

#include "numeric/linalg.hpp"

namespace plantveil {

/// Nodes in (0, π) in rising order, and weights that sum to 1.
struct FrequencyGrid {
  std::vector<double> nodes;
  std::vector<double> weights;
  Vector mean;  ///< Of the function that the grid was fitted to.
};

struct GridOptions {
  double relative_tolerance = 1e-8;  ///< For each component of the function.
  double absolute_tolerance = 0;
  Index min_panels = 2;
  Index max_panels = 2000;  ///< Of 15 nodes each.
};

/// Fits Gauss–Kronrod panels to `function`, halving the worst until the tolerance is met. Peaks
/// too narrow for sampling to find must be announced by their `poles`.
[[nodiscard]] FrequencyGrid adapt_grid(const std::function<Vector(double)>& function,
                                       const ComplexVector& poles, const GridOptions& options = {});

}  // namespace plantveil
