// Dense factorisations. They are compiled once, here, so that other files need only Eigen/Core.
#pragma once

#include <complex>
#include <optional>

#include "plantveil/matrix.hpp"

namespace plantveil {

using Complex = std::complex<double>;
using ComplexMatrix = Eigen::MatrixXcd;
using ComplexVector = Eigen::VectorXcd;
template <class Scalar>
using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

[[nodiscard]] Matrix identity(Index size);
[[nodiscard]] Matrix symmetric_part(const Matrix& M);
[[nodiscard]] Matrix block_diagonal(const Matrix& first, const Matrix& second);
[[nodiscard]] Matrix side_by_side(const Matrix& left, const Matrix& right);
[[nodiscard]] Matrix stacked(const Matrix& top, const Matrix& bottom);
/// M M*.
[[nodiscard]] Matrix gram(const Matrix& M);
[[nodiscard]] ComplexMatrix gram(const ComplexMatrix& M);
/// T M T', exactly symmetric.
[[nodiscard]] Matrix congruence(const Matrix& T, const Matrix& M);

/// The lower factor of M = L L*, or nothing if M is not positive definite.
[[nodiscard]] std::optional<Matrix> cholesky(Matrix M);
[[nodiscard]] std::optional<ComplexMatrix> cholesky(ComplexMatrix M);
/// L⁻¹ for a lower triangular L.
[[nodiscard]] Matrix invert_lower(Matrix L);
/// L⁻¹ B and L⁻* B for a lower triangular L.
[[nodiscard]] Matrix solve_lower(const Matrix& L, Matrix B);
[[nodiscard]] ComplexMatrix solve_lower(const ComplexMatrix& L, ComplexMatrix B);
[[nodiscard]] Matrix solve_lower_adjoint(const Matrix& L, Matrix B);
[[nodiscard]] ComplexMatrix solve_lower_adjoint(const ComplexMatrix& L, ComplexMatrix B);
/// log det(L L*) for a triangular L.
[[nodiscard]] double log_det_of_factor(const Matrix& L);
[[nodiscard]] double log_det_of_factor(const ComplexMatrix& L);
/// The lower triangular W with W M W' = I. Throws std::domain_error unless M is positive definite.
[[nodiscard]] Matrix whitener(const Matrix& M);
/// A⁻¹ B. A singular A gives entries that are not finite.
[[nodiscard]] Matrix solve(const Matrix& A, const Matrix& B);

/// Eigenvalues in rising order, and their vectors.
struct SymmetricEigen {
  Vector values;
  Matrix vectors;
};
[[nodiscard]] SymmetricEigen symmetric_eigen(const Matrix& M);
[[nodiscard]] Vector symmetric_eigenvalues(const Matrix& M);
[[nodiscard]] Vector symmetric_eigenvalues(const ComplexMatrix& M);

/// A symmetric M with its negative eigenvalues set to zero.
[[nodiscard]] Matrix positive_part(Matrix M);

/// M with unit diagonal; a row whose diagonal entry is not positive is left unscaled.
[[nodiscard]] Matrix correlation(const Matrix& M);
/// An X with X X' = M and as few columns as M's rank, for a semidefinite M at any scaling.
[[nodiscard]] Matrix covariance_factor(const Matrix& M);

/// The thin decomposition M = U diag(values) V*, with values in falling order.
template <class Scalar>
struct Svd {
  Dense<Scalar> U;
  Vector values;
  Dense<Scalar> V;
};
[[nodiscard]] Svd<double> svd(Matrix M);
[[nodiscard]] Svd<Complex> svd(ComplexMatrix M);

/// The thin decomposition M = Q R.
struct Qr {
  Matrix Q;
  Matrix R;
};
[[nodiscard]] Qr qr(Matrix M);
/// Its R alone.
[[nodiscard]] Matrix triangular_factor(Matrix M);

/// M = U T U*, with T upper triangular and U unitary.
struct Schur {
  ComplexMatrix U;
  ComplexMatrix T;
};
[[nodiscard]] Schur schur(ComplexMatrix M);

[[nodiscard]] ComplexVector eigenvalues(Matrix M);
[[nodiscard]] double spectral_radius(const Matrix& M);
/// Powers of two d for which diag(d)⁻¹ M diag(d) has rows and columns of like size.
[[nodiscard]] Vector balancing_scales(Matrix M);
[[nodiscard]] Matrix matrix_power(Matrix M, std::uint64_t exponent);

}  // namespace plantveil
