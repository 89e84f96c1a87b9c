#include "plantveil/plant.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "support/plants.hpp"
#include "support/refusal.hpp"

namespace plantveil {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string verdict_on(Matrix Plant::*field, const Matrix& value) {
  Plant plant{.A = Matrix{{0.5, 0}, {0, 0.5}},
              .C = Matrix{{1, 0}},
              .Q = identity(2),
              .R = identity(1),
              .S = Matrix{{0, 1}}};
  plant.*field = value;
  return test::refusal_of([&] { return checked(plant); });
}

TEST(Checked, AcceptsCovariancesThatAreOffByRounding) {
  for (const double scale : {1e-20, 1.0, 1e20}) {
    const double off = 0.3 * scale;
    EXPECT_EQ(verdict_on(&Plant::Q, Matrix{{scale, off}, {std::nextafter(off, 0), scale}}),
              "(accepted)");
  }
  EXPECT_EQ(verdict_on(&Plant::Q, Matrix{{1e4, -100}, {-100, 1}}), "(accepted)");
}

TEST(Checked, RefusesWhatIsNoCovariance) {
  EXPECT_THAT(verdict_on(&Plant::Q, Matrix{{2, 0.3}, {0.4, 1}}),
              AllOf(HasSubstr("'Q'"), HasSubstr("not symmetric")));
  for (const Matrix& Q :
       {Matrix{{1, 2}, {2, 1}}, Matrix{{1, 0}, {0, -1e-9}}, Matrix{{1e12, 2}, {2, 1e-12}}}) {
    EXPECT_THAT(verdict_on(&Plant::Q, Q), AllOf(HasSubstr("'Q'"), HasSubstr("negative")));
  }
  EXPECT_THAT(verdict_on(&Plant::N, Matrix{{2}, {0}}), HasSubstr("'N' is too large"));
}

TEST(Checked, NamesTheKeyAndBothSizes) {
  EXPECT_THAT(verdict_on(&Plant::C, Matrix{{1, 0, 0}}), HasSubstr("'C' is 1×3, expected 1×2"));
  EXPECT_THAT(verdict_on(&Plant::A, Matrix{{1, 0}, {NAN, 1}}),
              AllOf(HasSubstr("'A'"), HasSubstr("row 2, column 1")));
}

TEST(SteadyPredictor, GivesEachGainUnderItsOwnName) {
  const Matrix one{{1}};
  const Predictor predictor =
      steady_predictor({.A = Matrix{{0.5}}, .C = one, .Q = one, .R = one, .S = one});
  EXPECT_NEAR(predictor.error_covariance(0), 1.132782, 1e-6);
  EXPECT_NEAR(predictor.predictor_gain(0), 0.265564, 1e-6);
  EXPECT_NEAR(predictor.filter_gain(0), 0.531129, 1e-6);
}

TEST(SteadyPredictor, KeepsTheStationsOwnGainIfItIsStable) {
  const Matrix one{{1}};
  Plant plant{.A = one, .C = one, .Q = one, .R = one, .S = one, .L = Matrix{{0.5}}};
  EXPECT_NEAR(steady_predictor(plant).residual_covariance(0), 1 + 1.25 / 0.75, 1e-13);
  plant.L = Matrix{{2.5}};
  EXPECT_THAT(test::refusal_of([&] { return steady_predictor(plant); }), HasSubstr("'L'"));
}

TEST(Discretize, MatchesClosedFormsForAnIntegratorAndAStiffMode) {
  const Plant plant = discretize({.A = Matrix{{0, 1, 0}, {0, 0, 0}, {0, 0, -1e6}},
                                  .B = Matrix{{0}, {1}, {1e6}},
                                  .C = Matrix{{1, 0, 1}},
                                  .Q = Matrix{{0, 0, 0}, {0, 3, 0}, {0, 0, 2e6}},
                                  .R = Matrix{{7}},
                                  .S = Matrix{{0, 1, 0}},
                                  .dt = 2});
  EXPECT_TRUE(plant.A.isApprox(Matrix{{1, 2, 0}, {0, 1, 0}, {0, 0, 0}}, 1e-12));
  EXPECT_TRUE(plant.B.isApprox(Matrix{{2}, {2}, {1}}, 1e-12));
  EXPECT_TRUE(plant.Q.isApprox(Matrix{{8, 6, 0}, {6, 6, 0}, {0, 0, 1}}, 1e-12));
  EXPECT_EQ(plant.R(0), 7);
}

}  // namespace
}  // namespace plantveil
