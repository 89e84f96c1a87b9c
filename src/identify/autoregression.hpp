// A vector autoregression of reduced rank:
//
//     zₖ = U (V₁ zₖ₋₁ + … + Vₚ zₖ₋ₚ) + eₖ
//
// Only a few combinations of a plant's signals can be predicted at all. Keeping those that the past
// explains best (the canonical variates) is the maximum-likelihood fit of that rank. It has fewer
// parameters and states than a full one, depends on no unit, and keeps every linear relation
// between the columns, which a penalty on single coefficients would break.
#pragma once

#include <span>
#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil::identify {

struct Structure {
  Index order = 1;  ///< p.
  Index rank = 1;   ///< The columns of U.

  [[nodiscard]] Index states() const { return order * rank; }
};

struct Autoregression {
  Matrix U;
  Matrix V;           ///< [V₁ … Vₚ].
  Matrix covariance;  ///< Of e.

  [[nodiscard]] Index order() const { return V.cols() / U.rows(); }
};

/// Sums of products of windows, with independent noise of variance `floor` added to each column.
/// That noise makes them definite, and keeps the coefficients from resting on rounding errors.
struct Moments {
  Matrix products;
  double count = 0;
  Index width = 0;  ///< The size of z.
};
[[nodiscard]] Moments moments_of(const Matrix& z, std::span<const Index> steps, Index order,
                                 const Vector& floor);
/// The moments of the rows that are in `all` but not in `part`.
[[nodiscard]] Moments without(const Moments& all, const Moments& part);

/// The fit of full rank, with the canonical variates in falling order of predictability, so that
/// the leading columns of U and rows of V are the fit of any lower rank.
[[nodiscard]] Autoregression canonical_fit(const Moments& moments, Index order);

/// Its covariance is that of its errors on these same rows.
[[nodiscard]] Autoregression fit_autoregression(const Moments& moments, Structure structure);

/// ∑ e e' over the rows of `moments`, for the model cut to each of `ranks`.
[[nodiscard]] std::vector<Matrix> error_products(const Autoregression& model,
                                                 const Moments& moments,
                                                 std::span<const Index> ranks);

/// The A of ξ⁺ = A ξ + B e, for the state whose block j is ξʲₖ = Vⱼ zₖ₋₁ + … + Vₚ zₖ₋ₚ₊ⱼ₋₁.
[[nodiscard]] Matrix state_matrix(const Autoregression& model);
/// The B: V₁ to Vₚ, one above another.
[[nodiscard]] Matrix input_matrix(const Autoregression& model);
/// That state at a step with p steps before it.
[[nodiscard]] Vector state_at(const Autoregression& model, const Matrix& z, Index step);

/// Scales the poles, if need be, so that none lies outside `radius`. Returns the largest before.
double pull_in_poles(Autoregression& model, double radius);

}  // namespace plantveil::identify
