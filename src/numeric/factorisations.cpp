// The part of linalg.hpp that BLAS and LAPACK do.
#include <cblas.h>

#include <complex>
#include <limits>
#include <stdexcept>
#include <vector>

#include "numeric/linalg.hpp"

// NOLINTBEGIN(readability-identifier-naming): lapack.h asks for these names.
#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
// NOLINTEND(readability-identifier-naming)
#include <lapack.h>

namespace plantveil {
namespace {

int lapack_size(Index size) {
  return static_cast<int>(size);
}

/// Room for LAPACK's blocked algorithms, which all accept more than their minimum.
int work_size(Index size) {
  return lapack_size(66 * size + 64);
}

void require_converged(int info) {
  if (info != 0) {
    throw std::domain_error("a matrix decomposition did not converge");
  }
}

template <class Scalar>
void require_finite(const Dense<Scalar>& M) {
  if (!M.allFinite()) {
    throw std::domain_error("a matrix to be decomposed is not finite");
  }
}

template <class Scalar>
std::optional<Dense<Scalar>> lower_factor(Dense<Scalar> M) {
  const int n = lapack_size(M.rows());
  int info = 0;
  if (n == 0) {
    return M;
  }
  if constexpr (std::is_same_v<Scalar, double>) {
    LAPACK_dpotrf("L", &n, M.data(), &n, &info);
  } else {
    LAPACK_zpotrf("L", &n, M.data(), &n, &info);
  }
  if (info != 0 || !M.diagonal().allFinite()) {
    return std::nullopt;
  }
  M.template triangularView<Eigen::StrictlyUpper>().setZero();
  return M;
}

template <class Scalar>
Dense<Scalar> substitute(const Dense<Scalar>& L, CBLAS_TRANSPOSE form, Dense<Scalar> B) {
  const int m = lapack_size(B.rows());
  const int n = lapack_size(B.cols());
  const Scalar one = 1;
  if (B.size() == 0) {
    return B;
  }
  if constexpr (std::is_same_v<Scalar, double>) {
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, form, CblasNonUnit, m, n, one, L.data(), m,
                B.data(), m);
  } else {
    cblas_ztrsm(CblasColMajor, CblasLeft, CblasLower, form, CblasNonUnit, m, n, &one, L.data(), m,
                B.data(), m);
  }
  return B;
}

Vector diagonalise(const char* job, Matrix& M) {
  require_finite(M);
  const int n = lapack_size(M.rows());
  Vector values(n);
  if (n == 0) {
    return values;
  }
  const int doubles = work_size(n) + (*job == 'V' ? 2 * n * n : 0);
  const int integers = 5 * n + 3;
  Vector work(doubles);
  Eigen::VectorXi integer_work(integers);
  int info = 0;
  LAPACK_dsyevd(job, "L", &n, M.data(), &n, values.data(), work.data(), &doubles,
                integer_work.data(), &integers, &info);
  require_converged(info);
  return values;
}

template <class Scalar>
Svd<Scalar> thin_svd(Dense<Scalar> M) {
  require_finite(M);
  const int m = lapack_size(M.rows());
  const int n = lapack_size(M.cols());
  const int k = std::min(m, n);
  Svd<Scalar> result{Dense<Scalar>(m, k), Vector(k), {}};
  Dense<Scalar> adjoint(k, n);
  if (k > 0) {
    const int size = work_size(m + n);
    Dense<Scalar> work(size, 1);
    int info = 0;
    if constexpr (std::is_same_v<Scalar, double>) {
      LAPACK_dgesvd("S", "S", &m, &n, M.data(), &m, result.values.data(), result.U.data(), &m,
                    adjoint.data(), &k, work.data(), &size, &info);
    } else {
      Vector real_work(5 * k);
      LAPACK_zgesvd("S", "S", &m, &n, M.data(), &m, result.values.data(), result.U.data(), &m,
                    adjoint.data(), &k, work.data(), &size, real_work.data(), &info);
    }
    require_converged(info);
  }
  result.V = adjoint.adjoint();
  return result;
}

Vector reflect_to_triangle(Matrix& M) {
  const int m = lapack_size(M.rows());
  const int n = lapack_size(M.cols());
  Vector reflectors(std::min(m, n));
  if (M.size() > 0) {
    const int size = work_size(n);
    Vector work(size);
    int info = 0;
    LAPACK_dgeqrf(&m, &n, M.data(), &m, reflectors.data(), work.data(), &size, &info);
  }
  return reflectors;
}

}  // namespace

Matrix gram(const Matrix& M) {
  Matrix product = Matrix::Zero(M.rows(), M.rows());
  if (M.size() > 0) {
    const int n = lapack_size(M.rows());
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, lapack_size(M.cols()), 1, M.data(), n,
                0, product.data(), n);
    product.triangularView<Eigen::StrictlyUpper>() = product.transpose();
  }
  return product;
}

ComplexMatrix gram(const ComplexMatrix& M) {
  return M * M.adjoint();
}

std::optional<Matrix> cholesky(Matrix M) {
  return lower_factor(std::move(M));
}

std::optional<ComplexMatrix> cholesky(ComplexMatrix M) {
  return lower_factor(std::move(M));
}

Matrix invert_lower(Matrix L) {
  const int n = lapack_size(L.rows());
  int info = 0;
  if (n > 0) {
    LAPACK_dtrtri("L", "N", &n, L.data(), &n, &info);
  }
  return L;
}

Matrix solve_lower(const Matrix& L, Matrix B) {
  return substitute(L, CblasNoTrans, std::move(B));
}

ComplexMatrix solve_lower(const ComplexMatrix& L, ComplexMatrix B) {
  return substitute(L, CblasNoTrans, std::move(B));
}

Matrix solve_lower_adjoint(const Matrix& L, Matrix B) {
  return substitute(L, CblasTrans, std::move(B));
}

ComplexMatrix solve_lower_adjoint(const ComplexMatrix& L, ComplexMatrix B) {
  return substitute(L, CblasConjTrans, std::move(B));
}

Matrix solve(const Matrix& A, const Matrix& B) {
  Matrix factors = A;
  Matrix X = B;
  const int n = lapack_size(A.rows());
  const int columns = lapack_size(B.cols());
  Eigen::VectorXi pivots(n);
  int info = 0;
  if (X.size() > 0) {
    LAPACK_dgesv(&n, &columns, factors.data(), &n, pivots.data(), X.data(), &n, &info);
  }
  if (info != 0) {
    X.setConstant(std::numeric_limits<double>::quiet_NaN());
  }
  return X;
}

SymmetricEigen symmetric_eigen(const Matrix& M) {
  SymmetricEigen result{{}, M};
  result.values = diagonalise("V", result.vectors);
  return result;
}

Vector symmetric_eigenvalues(const Matrix& M) {
  Matrix copy = M;
  return diagonalise("N", copy);
}

Vector symmetric_eigenvalues(const ComplexMatrix& M) {
  require_finite(M);
  ComplexMatrix copy = M;
  const int n = lapack_size(M.rows());
  Vector values(n);
  if (n > 0) {
    const int size = work_size(n);
    ComplexVector work(size);
    Vector real_work(3 * n);
    int info = 0;
    LAPACK_zheev("N", "L", &n, copy.data(), &n, values.data(), work.data(), &size, real_work.data(),
                 &info);
    require_converged(info);
  }
  return values;
}

Svd<double> svd(Matrix M) {
  return thin_svd(std::move(M));
}

Svd<Complex> svd(ComplexMatrix M) {
  return thin_svd(std::move(M));
}

Qr qr(Matrix M) {
  const Vector reflectors = reflect_to_triangle(M);
  const int m = lapack_size(M.rows());
  const int k = lapack_size(reflectors.size());
  Matrix R = M.topRows(k).triangularView<Eigen::Upper>();
  if (k > 0) {
    const int size = work_size(k);
    Vector work(size);
    int info = 0;
    LAPACK_dorgqr(&m, &k, &k, M.data(), &m, reflectors.data(), work.data(), &size, &info);
  }
  return {M.leftCols(k), std::move(R)};
}

Matrix triangular_factor(Matrix M) {
  const Index rows = reflect_to_triangle(M).size();
  return M.topRows(rows).triangularView<Eigen::Upper>();
}

Schur schur(ComplexMatrix M) {
  require_finite(M);
  const int n = lapack_size(M.rows());
  ComplexMatrix U(n, n);
  if (n > 0) {
    const int size = work_size(n);
    ComplexVector work(size);
    ComplexVector values(n);
    Vector real_work(n);
    int sorted = 0;
    int info = 0;
    LAPACK_zgees("V", "N", nullptr, &n, M.data(), &n, &sorted, values.data(), U.data(), &n,
                 work.data(), &size, real_work.data(), nullptr, &info);
    require_converged(info);
  }
  return {std::move(U), std::move(M)};
}

ComplexVector eigenvalues(Matrix M) {
  require_finite(M);
  const int n = lapack_size(M.rows());
  ComplexVector values(n);
  if (n > 0) {
    const int size = work_size(n);
    Vector work(size);
    Vector real(n);
    Vector imaginary(n);
    int info = 0;
    LAPACK_dgeev("N", "N", &n, M.data(), &n, real.data(), imaginary.data(), nullptr, &n, nullptr,
                 &n, work.data(), &size, &info);
    require_converged(info);
    values.real() = real;
    values.imag() = imaginary;
  }
  return values;
}

Vector balancing_scales(Matrix M) {
  require_finite(M);
  const int n = lapack_size(M.rows());
  Vector scales(n);
  if (n > 0) {
    int first = 0;
    int last = 0;
    int info = 0;
    LAPACK_dgebal("S", &n, M.data(), &n, &first, &last, scales.data(), &info);
  }
  return scales;
}

}  // namespace plantveil
