#include "numeric/riccati.hpp"

#include <gmock/gmock.h>

#include "support/refusal.hpp"

namespace plantveil {
namespace {

using testing::AllOf;
using testing::HasSubstr;

FilterSolution riccati(const Matrix& A, const Matrix& C, const Matrix& Q, const Matrix& R) {
  return solve_riccati({A, C, Q, R, Matrix::Zero(A.rows(), C.rows())});
}

FilterSolution scalar_riccati(double a, double q, double r) {
  return riccati(Matrix{{a}}, Matrix{{1}}, Matrix{{q}}, Matrix{{r}});
}

TEST(Riccati, CopesWithASingularAndBadlyScaledA) {
  for (const double gain : {1.0, 1e6}) {
    const auto [P, L, Sigma] =
        riccati(Matrix{{0, 0}, {gain, 0}}, Matrix{{0, 1}}, identity(2), Matrix{{1}});
    EXPECT_NEAR(P(0, 0), 1, 1e-13);
    EXPECT_NEAR(P(1, 1) / (1 + gain * gain), 1, 1e-13);
    EXPECT_NEAR(P(0, 1) / gain, 0, 1e-13);
    EXPECT_LT(L.norm(), 1e-13);
  }
}

TEST(Riccati, FindsTheStabilisingRoot) {
  const FilterSolution solution = scalar_riccati(2, 0, 1);
  EXPECT_NEAR(solution.P(0), 3, 1e-13);
  EXPECT_NEAR(solution.L(0), 1.5, 1e-13);
}

TEST(Riccati, AllowsANoiseFreeSensor) {
  EXPECT_NEAR(scalar_riccati(0.5, 2, 0).Sigma(0), 2, 1e-13);
}

TEST(Riccati, RefusesAModeOnTheUnitCircleWithoutNoise) {
  EXPECT_THAT(test::refusal_of([] { return scalar_riccati(1, 0, 1); }),
              AllOf(HasSubstr("unit circle"), HasSubstr("gets no noise")));
}

TEST(Riccati, NamesAModeThatIsNotDetectable) {
  EXPECT_THAT(
      test::refusal_of([] {
        return riccati(Matrix{{1.1, 0}, {0, 0.5}}, Matrix{{0, 1}}, identity(2), identity(1));
      }),
      AllOf(HasSubstr("not detectable"), HasSubstr("1.1"), HasSubstr("state 1")));
}

TEST(Riccati, RefusesAResidualWithNoUncertainty) {
  EXPECT_THAT(test::refusal_of([] { return scalar_riccati(0.5, 0, 0); }), HasSubstr("singular"));
  EXPECT_THAT(test::refusal_of([] {
                return riccati(Matrix{{0.5}}, Matrix{{1}, {2}}, identity(1), Matrix::Zero(2, 2));
              }),
              HasSubstr("singular"));
}

TEST(Riccati, MeetsItsEquationWithCorrelatedNoise) {
  const FilterProblem problem{Matrix{{1.3, 1}, {0, 1}}, Matrix{{1, 0.2}}, identity(2), Matrix{{2}},
                              Matrix{{0.5}, {-0.3}}};
  const auto [P, L, Sigma] = solve_riccati(problem);
  const Matrix next = congruence(problem.A, P) + problem.Q - congruence(L, Sigma);
  EXPECT_TRUE(next.isApprox(P, 1e-13));
  EXPECT_LT(spectral_radius(problem.A - L.lazyProduct(problem.C)), 1);
}

TEST(Lyapunov, BothFormsMeetTheEquation) {
  const Matrix F{{0.999, 1e3}, {0, -0.5}};
  const Matrix B{{0}, {1}};
  const Matrix P = solve_lyapunov(F, gram(B));
  EXPECT_TRUE(P.isApprox(congruence(F, P) + gram(B), 1e-13));
  EXPECT_TRUE(P.isApprox(gram(lyapunov_factor(F, B)), 1e-12));
  EXPECT_FALSE(try_lyapunov(identity(2), gram(B)));
}

}  // namespace
}  // namespace plantveil
