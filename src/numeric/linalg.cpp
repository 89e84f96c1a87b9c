#include "numeric/linalg.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace plantveil {

Matrix identity(Index size) {
  return Matrix::Identity(size, size);
}

Matrix symmetric_part(const Matrix& M) {
  return 0.5 * (M + M.transpose());
}

Matrix block_diagonal(const Matrix& first, const Matrix& second) {
  Matrix both = Matrix::Zero(first.rows() + second.rows(), first.cols() + second.cols());
  both.topLeftCorner(first.rows(), first.cols()) = first;
  both.bottomRightCorner(second.rows(), second.cols()) = second;
  return both;
}

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

Matrix stacked(const Matrix& top, const Matrix& bottom) {
  Matrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

Matrix congruence(const Matrix& T, const Matrix& M) {
  const Matrix half = T * M;
  return symmetric_part(half * T.transpose());
}

double log_det_of_factor(const Matrix& L) {
  return 2 * L.diagonal().array().abs().log().sum();
}

double log_det_of_factor(const ComplexMatrix& L) {
  return L.diagonal().array().abs2().log().sum();
}

Matrix whitener(const Matrix& M) {
  std::optional<Matrix> factor = cholesky(M);
  if (!factor) {
    throw std::domain_error("a covariance that must be positive definite is not");
  }
  return invert_lower(std::move(*factor));
}

Matrix positive_part(Matrix M) {
  if (M.rows() > 2) {
    const auto [values, vectors] = symmetric_eigen(M);
    return gram(Matrix(vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal()));
  }
  // Here LAPACK's overhead would outweigh the work. The eigenvalues are mean ± reach.
  const double mean = M.diagonal().mean();
  const double reach = M.rows() == 2 ? std::hypot(M(0, 0) - mean, M(1, 0)) : 0;
  if (mean <= -reach) {
    M.setZero();
  } else if (mean < reach) {
    M.diagonal().array() -= mean - reach;
    M *= (mean + reach) / (2 * reach);
  }
  return M;
}

namespace {

Vector unit_diagonal_scales(const Matrix& M) {
  return (M.diagonal().array() > 0).select(M.diagonal().array().abs().sqrt(), 1.0);
}

}  // namespace

Matrix correlation(const Matrix& M) {
  const Vector inverse = unit_diagonal_scales(M).cwiseInverse();
  return inverse.asDiagonal() * M * inverse.asDiagonal();
}

Matrix covariance_factor(const Matrix& M) {
  const auto [values, vectors] = symmetric_eigen(correlation(M));
  const double rounding =
      4 * static_cast<double>(M.rows()) * std::numeric_limits<double>::epsilon();
  const Index rank = (values.array() > rounding).count();
  const Vector deviations = M.diagonal().cwiseMax(0).cwiseSqrt();
  return deviations.asDiagonal() * vectors.rightCols(rank) *
         values.tail(rank).cwiseSqrt().asDiagonal();
}

double spectral_radius(const Matrix& M) {
  return M.size() == 0 ? 0 : eigenvalues(M).cwiseAbs().maxCoeff();
}

Matrix matrix_power(Matrix M, std::uint64_t exponent) {
  Matrix power = identity(M.rows());
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) {
      power = power * M;
    }
    M = M * M;
  }
  return power;
}

}  // namespace plantveil
