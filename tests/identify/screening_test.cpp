#include <cmath>

#include "identify/logs.hpp"
#include "identify/quirks.hpp"

namespace plantveil::testing_logs {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr Index length = 1500;

Vector sensor(unsigned seed = 9) {
  return driven(Matrix{{0.6}}, white_noise(length, 1, seed));
}

Vector counting() {
  return Vector::LinSpaced(length, 0, length - 1);
}

Fit fit_with(const Vector& column, const FitOptions& options = {}) {
  return fit_one(with_column(plain_log(length), "x", column), options);
}

void expect_finding(const Fit& fit, Quirk quirk, bool sent) {
  ASSERT_EQ(fit.findings.size(), 1);
  EXPECT_EQ(fit.findings[0].column, "x");
  EXPECT_EQ(fit.findings[0].quirk, quirk);
  EXPECT_EQ(fit.findings[0].sent, sent);
  EXPECT_EQ(std::ranges::count(channel_names(fit.plant), "x"), sent ? 1 : 0);
}

TEST(Steps, AreFoundAtAnySizeAndOrigin) {
  for (const double step : {1.7, 0.327927, 1.0 / 48, 0.001, 1e-5}) {
    const Vector values = rounded(sensor(), step).array() + 123.456;
    EXPECT_NEAR(identify::examine(values).step.value_or(0), step, 1e-5 * step);
  }
}

TEST(Steps, AreFoundThroughPrintingJitterAndAFewInterpolatedValues) {
  Vector values = rounded(rounded(sensor(), 1.0 / 3) + 0.004 * white_noise(length, 1, 2), 0.001);
  for (Index k = 10; k < length; k += 40) values[k] = (values[k - 1] + 2 * values[k + 1]) / 3;
  EXPECT_NEAR(identify::examine(values).step.value_or(0), 1.0 / 3, 1e-3);
}

TEST(Steps, AreNotFoundWhereThereAreNone) {
  for (unsigned seed = 0; seed < 50; ++seed) {
    EXPECT_FALSE(identify::examine(sensor(seed).head(40 + 25 * seed)).step) << seed;
    EXPECT_FALSE(identify::examine(sensor(seed).array().pow(5)).step) << seed;
  }
}

TEST(Screening, RecordsACoarseStep) {
  const Fit fit = fit_with(rounded(sensor(), 1.5));
  expect_finding(fit, Quirk::stepped, true);
  EXPECT_EQ(fit.plant.steps.at("x"), 1.5);
  EXPECT_THAT(fit.plant.isolated, IsEmpty());
}

TEST(Screening, IsolatesBinaryHeldAndFewValuedColumns) {
  Vector held = sensor();
  for (Index k = 1; k < length; k += 2) held[k] = held[k - 1];
  const Vector uneven = rounded(white_noise(length, 1, 3), 0.4).array().exp();
  for (const auto& [column, quirk] : {std::pair<Vector, Quirk>{sensor().cwiseSign(), Quirk::binary},
                                      {held, Quirk::held},
                                      {rounded(held, 0.5), Quirk::held},
                                      {sensor().cwiseMax(0.0), Quirk::held},
                                      {uneven, Quirk::stepped}}) {
    const Fit fit = fit_with(column);
    expect_finding(fit, quirk, true);
    EXPECT_THAT(fit.plant.isolated, ElementsAre("x"));
  }
}

TEST(Screening, DoesNotSendAConstantColumn) {
  expect_finding(fit_with(Vector::Constant(length, 0.1)), Quirk::constant, false);
  EXPECT_THAT([] { fit_with(Vector::Ones(length), {.private_names = {"x"}}); },
              refuses_with("'x' is constant"));
}

TEST(Screening, DoesNotSendAColumnThatFollowsExactlyFromOthers) {
  const Matrix z = plain_log(length).values;
  Vector delayed = z.col(0);
  delayed.tail(length - 2) = z.col(0).head(length - 2);
  const Vector total = driven(Matrix{{1}}, z.col(1));
  for (const auto& [column, words] :
       {std::pair<Vector, std::string>{2 * z.col(0), "function of 'a';"},
        {(z.col(0) - 3 * z.col(1)).array() + 40, "function of 'a', 'b';"},
        {delayed, "'a', earlier rows"},
        {total, "'b', earlier rows"},
        {0.5 * counting(), "its own earlier values"}}) {
    const Fit fit = fit_with(column);
    expect_finding(fit, Quirk::related, false);
    EXPECT_THAT(fit.findings[0].note, testing::HasSubstr(words));
  }
}

TEST(Screening, OfTwoRelatedColumnsKeepsThePrivateOne) {
  const Fit fit = fit_with(2 * plain_log(length).values.col(0),
                           {.outputs = {"a", "x"}, .private_names = {"x"}});
  EXPECT_THAT(fit.plant.outputs, ElementsAre("x"));
}

TEST(Screening, ModelsASentCopyOfAPrivateColumnThatIsNeverSent) {
  const Fit fit = fit_with(2 * plain_log(length).values.col(2));
  EXPECT_THAT(fit.plant.outputs, ElementsAre("a", "b", "x"));
  EXPECT_LT((fit.plant.C.row(2) - 2 * fit.plant.S).norm(), 1e-6);
}

TEST(Screening, KeepsARelationThatHoldsUpToTheLastDigit) {
  Log log = plain_log(length);
  log = with_column(log, "x", rounded(2.7183 * log.values.col(0), 0.001));
  log.values.col(0) = rounded(log.values.col(0), 0.001);
  expect_finding(fit_one(log), Quirk::related, true);
}

TEST(Screening, WarnsOfPoorExcitation) {
  const Vector sine = (0.3 * counting()).array().sin();
  const Fit exact = fit_with(sine, {.inputs = {"x"}});
  EXPECT_THAT(exact.warnings, mentions("Poor excitation"));
  EXPECT_THAT(exact.plant.isolated, ElementsAre("x"));
  EXPECT_THAT(fit_with(rounded(sine, 0.001), {.inputs = {"x"}}).warnings, mentions("excitation"));
  EXPECT_THAT(fit_with(rounded(counting(), 1000), {.inputs = {"x"}}).warnings,
              mentions("excitation"));
  EXPECT_THAT(fit_with(sensor(), {.inputs = {"x"}}).warnings, IsEmpty());
}

TEST(Screening, RefusesALogWithNothingToTest) {
  EXPECT_THAT([] { fit_with(counting(), {.outputs = {"x"}}); }, refuses_with("no residual"));
}

}  // namespace
}  // namespace plantveil::testing_logs
