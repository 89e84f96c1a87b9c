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
  Matrix residuals;          ///< One row for each, from a model fitted without its block.
  /// The same, whitened by that model's own residual covariance. Their squared norms are what the
  /// statistic will be on new rows, errors in the covariance included.
  Matrix whitened;
};

/// The covariance of the model's errors is taken from held-out rows, where they are larger.
[[nodiscard]] Validation fit_and_validate(const Training& training, Structure structure,
                                          const Layout& layout,
                                          const std::function<void(double)>& progress);

}  // namespace plantveil::identify
