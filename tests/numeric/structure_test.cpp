// The fast structured routines, against plain dense versions and closed forms.
#include <gtest/gtest.h>

#include <Eigen/LU>
#include <array>
#include <cmath>

#include "numeric/causal_map.hpp"
#include "numeric/linear_map.hpp"
#include "numeric/spectral_fit.hpp"
#include "support/plants.hpp"

namespace plantveil {
namespace {

TEST(CausalMap, IsTheToeplitzMatrixOfItsSystem) {
  const Index steps = 40;
  const StateSpace system{Matrix{{0.9}}, Matrix{{2}}, Matrix{{-1}}, Matrix{{3}}};
  const CausalMap map{std::vector<StateSpace>(steps, system)};
  const Matrix responses = map(identity(steps));
  const Matrix adjoint = map.adjoint(identity(steps));
  for (Index in = 0; in < steps; ++in) {
    for (Index out = 0; out < steps; ++out) {
      const double later = out > in ? -2 * std::pow(0.9, out - in - 1) : 0;
      EXPECT_NEAR(responses(in, out), out == in ? 3 : later, 1e-14);
      EXPECT_NEAR(adjoint(out, in), responses(in, out), 1e-14);
    }
  }
}

TEST(LinearMap, MultipliesAtSizesThatDoNotFillItsStrips) {
  Matrix M(11, 2);
  for (Index row = 0; row < 11; ++row) {
    M(row, 0) = static_cast<double>(row);
    M(row, 1) = 1;
  }
  const LinearMap map{M};
  Vector output(map.padded_rows());
  map.apply(Vector{{2, 5}}.data(), output.data());
  for (Index row = 0; row < 11; ++row) {
    EXPECT_EQ(output(row), 2 * row + 5);
  }
}

TEST(FrequencyResponse, StaysAccurateBesideAStateThatDiesWithinAStep) {
  const StateSpace system{Matrix{{0.5, 0.3, 0.2}, {-0.3, 0.5, 0.1}, {1e-60, -2e-60, 1e-60}},
                          Matrix{{1}, {2}, {3}}, Matrix{{1, -1, 2}}, Matrix{{0}}};
  const ComplexMatrix shifted =
      std::polar(1.0, 0.7) * ComplexMatrix::Identity(3, 3) - system.A.cast<Complex>();
  const ComplexMatrix dense = system.C * Eigen::Matrix3cd(shifted).inverse() * system.B;
  EXPECT_LT((FrequencyResponse{system}(0.7) - dense).norm(), 1e-13);
}

TEST(Quadrature, FindsTheVarianceUnderANarrowResonance) {
  const double r = 1 - 1e-6;
  const StateSpace system{Matrix{{r * 0.6, -r * 0.8}, {r * 0.8, r * 0.6}}, Matrix{{1}, {0}},
                          identity(2), Matrix::Zero(2, 1)};
  const FrequencyResponse response{system};
  const FrequencyGrid grid =
      adapt_grid([&](double frequency) { return Vector{{response(frequency).squaredNorm()}}; },
                 response.poles());
  EXPECT_NEAR(grid.mean(0) * (1 - r * r), 1, 1e-8);
}

TEST(SpectralFit, RecoversASpectrumFromFactorsWithScrambledPhases) {
  const FrequencyGrid grid = grid_for_poles(ComplexVector{{0.95}}, {.min_panels = 8});
  const auto truth = [](double frequency) {
    const Complex z = std::polar(1.0, frequency);
    return std::array{1.0 / (z - 0.95), (z + 2.0) / (z * z + 0.5)};
  };
  ComplexMatrix factors(2, std::ssize(grid.nodes));
  for (Index i = 0; i < factors.cols(); ++i) {
    const auto node = static_cast<std::size_t>(i);
    const Complex scramble = std::polar(std::sqrt(grid.weights[node]), static_cast<double>(i * i));
    factors(0, i) = truth(grid.nodes[node])[0] * scramble;
    factors(1, i) = truth(grid.nodes[node])[1] * scramble;
  }
  const StateSpace filter = fitted_filter(fit_spectrum(factors, 1, grid, {.tolerance = 1e-6}), 1);
  EXPECT_LT(filter.A.rows(), 30);
  for (const double frequency : {0.02, 0.7, 1.6, 3.0}) {
    const ComplexMatrix fitted = FrequencyResponse{filter}(frequency);
    const auto [first, second] = truth(frequency);
    EXPECT_LT(std::abs(fitted(0) * std::conj(fitted(1)) / (first * std::conj(second)) - 1.0), 0.02);
  }
}

TEST(PositivePart, IsTheOrthogonalProjectionOnSemidefiniteMatrices) {
  std::mt19937_64 random{5};
  for (Index trial = 0; trial < 60; ++trial) {
    const Index size = 1 + trial % 3;
    const Matrix M = symmetric_part(test::normal_matrix(size, size, random));
    const Matrix kept = positive_part(M);
    EXPECT_GT(symmetric_eigenvalues(kept)(0), -1e-14);
    EXPECT_GT(symmetric_eigenvalues(Matrix(kept - M))(0), -1e-14);
    EXPECT_NEAR(kept.cwiseProduct(kept - M).sum(), 0, 1e-13);
  }
}

}  // namespace
}  // namespace plantveil
