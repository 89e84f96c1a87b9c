// The Lyapunov and Riccati equations of discrete time.
#pragma once

#include <optional>

#include "numeric/linalg.hpp"

namespace plantveil {

/// The P with P = F P F' + Q, or nothing if F is not stable.
[[nodiscard]] std::optional<Matrix> try_lyapunov(Matrix F, Matrix Q);
/// The same for an F that is known to be stable. Throws std::domain_error if it is not.
[[nodiscard]] Matrix solve_lyapunov(const Matrix& F, const Matrix& Q);

/// An X with X X' = P for Q = B B'. It keeps its accuracy where C P C' would cancel.
[[nodiscard]] Matrix lyapunov_factor(Matrix F, Matrix B);

/// x⁺ = A x + t and y = C x + w, with Cov t = Q, Cov w = R and Cov(t, w) = N.
struct FilterProblem {
  Matrix A, C, Q, R, N;
};

struct FilterSolution {
  Matrix P;      ///< Covariance of the prediction error.
  Matrix L;      ///< Predictor gain.
  Matrix Sigma;  ///< Covariance of the residual, C P C' + R.
};

/// Cov [t; w].
[[nodiscard]] Matrix joint_noise_covariance(const FilterProblem& problem);

/// ∑ Aᵏ Q Aᵏ' over at least as many steps as there are states, with any growth of A taken out. It
/// gives a size to every direction that noise reaches, stable or not.
[[nodiscard]] Matrix short_gramian(const Matrix& A, Matrix Q);

/// What one step with gain L adds to the error covariance: Cov(t − L w).
[[nodiscard]] Matrix injected_covariance(const FilterProblem& problem, const Matrix& L);

/// The stabilising solution of P = A P A' + Q − L Σ L', with L = (A P C' + N) Σ⁻¹.
/// A may be singular or unstable, and Q and R semidefinite. Throws InputError with the cause if
/// there is none.
[[nodiscard]] FilterSolution solve_riccati(const FilterProblem& problem);

}  // namespace plantveil
