#include <fmt/core.h>

#include "model/signals.hpp"
#include "plantveil/error.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {
namespace {

FilterSolution with_own_gain(const FilterProblem& problem, const Matrix& L) {
  const Matrix F = problem.A - L * problem.C;
  const std::optional<Matrix> P = try_lyapunov(F, injected_covariance(problem, L));
  if (!P) {
    throw InputError(fmt::format(
        "'L' does not give a stable predictor: A − L C has spectral radius {:.6g}, expected less "
        "than 1. Check that it is the predictor's gain and not the filter's, or leave it out",
        spectral_radius(F)));
  }
  Matrix Sigma = congruence(problem.C, *P) + problem.R;
  if (symmetric_eigenvalues(correlation(Sigma))(0) < 1e-13) {
    throw InputError(
        "with this 'L' the residual's covariance is singular. Give every sensor some noise in R");
  }
  return {*P, L, std::move(Sigma)};
}

}  // namespace

Predictor steady_predictor(const Plant& plant) {
  const Plant full = checked(plant);
  const FilterProblem problem = filter_problem(full);
  auto [P, L, Sigma] = full.L ? with_own_gain(problem, *full.L) : solve_riccati(problem);
  const Matrix W = whitener(Sigma);
  Matrix filter_gain = P * (W * full.C).transpose() * W;
  return {.predictor_gain = std::move(L),
          .filter_gain = std::move(filter_gain),
          .error_covariance = std::move(P),
          .residual_covariance = std::move(Sigma)};
}

}  // namespace plantveil
