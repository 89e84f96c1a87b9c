// Sums of products of present and past rows: all that least squares needs of the data.
#pragma once

#include <span>

#include "plantveil/matrix.hpp"

namespace plantveil::identify {

/// One row [zₖ, zₖ₋₁, …, zₖ₋ₗ] for each step k, where zₖ is row k of `values` and l is `lags`.
[[nodiscard]] Matrix windows(const Matrix& values, std::span<const Index> steps, Index lags);

/// W' W for those windows W, which are never all in memory at once.
[[nodiscard]] Matrix window_products(const Matrix& values, std::span<const Index> steps,
                                     Index lags);

/// Each column's mean and standard deviation, over the cells that are not NaN.
struct Scaling {
  Vector mean;
  Vector deviation;
};
[[nodiscard]] Scaling scaling_of(const Matrix& values);
[[nodiscard]] Matrix standardised(Matrix values, const Scaling& scaling);

/// Part `part` of `parts` consecutive ones of nearly equal length.
[[nodiscard]] std::span<const Index> block_of(std::span<const Index> steps, Index part,
                                              Index parts);

}  // namespace plantveil::identify
