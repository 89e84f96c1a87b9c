// The distribution of Q = ∑ λᵢ (ξᵢ + √δᵢ)² with ξ standard normal: a weighted sum of chi-squared
// variables with one degree of freedom each. Relative accuracy is about 1e-12, in both tails.
#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

struct QuadraticForm {
  Vector weights;            ///< λ ≥ 0.
  Vector noncentralities{};  ///< δ ≥ 0; empty means zero.
};

struct TailProbability {
  double upper = 0;    ///< P(Q > x).
  double lower = 0;    ///< P(Q ≤ x).
  double density = 0;  ///< At x.
  Vector gradient;     ///< ∂ upper / ∂ λ.
};

struct Quantile {
  double value = 0;
  Vector gradient;  ///< ∂ value / ∂ λ.
};

/// The law of |r|² for a normal r with this mean and positive definite covariance.
[[nodiscard]] QuadraticForm squared_norm_law(const Matrix& covariance, const Vector& mean = {});

[[nodiscard]] TailProbability tail_probability(const QuadraticForm& form, double x);

/// The x with P(Q > x) = `probability`. A positive `guess` near it saves time.
[[nodiscard]] Quantile upper_quantile(const QuadraticForm& form, double probability,
                                      double guess = 0);

/// The same two for a plain chi-squared variable.
[[nodiscard]] double chi_squared_tail(double degrees, double x);
[[nodiscard]] double chi_squared_upper_quantile(double degrees, double probability);

}  // namespace plantveil
