// Means over frequency of functions with narrow peaks.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "numeric/linalg.hpp"

namespace plantveil {

/// Nodes in (0, π) in rising order, and weights that sum to 1.
struct FrequencyGrid {
  std::vector<double> nodes;
  std::vector<double> weights;
  std::vector<double> edges;  ///< Of the panels, from 0 to π.
  Vector mean;                ///< Of the function that the grid was fitted to, if any.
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

/// Panels narrow enough that no peak of these poles falls between the nodes.
[[nodiscard]] FrequencyGrid grid_for_poles(const ComplexVector& poles, const GridOptions& options);

/// For functions that are known at the nodes only, one in each row of `values`: the grid with its
/// worst panels halved, or nothing if it meets the tolerance or has no room.
[[nodiscard]] std::optional<FrequencyGrid> refined(const FrequencyGrid& grid, const Matrix& values,
                                                   const GridOptions& options);

}  // namespace plantveil
