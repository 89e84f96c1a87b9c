// The final model, and what the station's predictor does on rows that it was not fitted to.
#pragma once

#include <functional>
#include <vector>

#include "identify/realisation.hpp"
#include "identify/selection.hpp"

namespace plantveil::identify {

struct Validation {
  Plant plant;
  double largest_pole = 0;   ///< Before the model was made stable.
  std::vector<Index> steps;  ///< Those that were predicted.
  /// A residual for each, from a model fitted without its block, and whitened by that model's own
  /// covariance. Their squared norms are what z will be on new rows, errors in that included.
  Matrix whitened;
  std::vector<Matrix> factors;  ///< For each block, the map from whitened residuals to plain ones.

  /// In the output's own unit.
  [[nodiscard]] Vector residuals_of(Index output) const;
};

/// The covariance of the model's errors is taken from held-out rows, where they are larger.
[[nodiscard]] Validation fit_and_validate(const Training& training, Structure structure,
                                          const Layout& layout,
                                          const std::function<void(double)>& progress);

}  // namespace plantveil::identify
