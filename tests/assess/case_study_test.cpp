// Each claim that the paper's text makes about its figures; docs/case-study.md lists them.
#include "case_study/case_study.hpp"

#include <gmock/gmock.h>

#include <numbers>

#include "assess/intervals.hpp"
#include "assess/mutual_information.hpp"
#include "plantveil/design.hpp"
#include "plantveil/error.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

Plant papers_reactor() {
  return {.A = Matrix{{0.8353, 0, 0, 0},
                      {0, 0.8324, 0, 0.0031},
                      {0, 0.0001, 0.1633, 0},
                      {0, 0.028, 0.0172, 0.932}},
          .B = Matrix{{0.0458}, {0}, {0}, {0}},
          .C = Matrix::Identity(2, 4),
          .Q = identity(4),
          .R = 0.01 * identity(2),
          .S = Matrix::Identity(1, 4),
          .x0 = Vector{{6.94, 13.76, 1, 1}},
          .P0 = identity(4),
          .fault_output = Matrix{{0}, {1}}};
}

const CaseStudy& reactor_study() {
  static const CaseStudy study = case_study(papers_reactor());
  return study;
}

template <class Items, class Field>
bool rises(const Items& items, const Field& field) {
  const Vector values = from_each(items, field);
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal<>()) == values.end();
}

double interpolated(const Curve& curve, double x) {
  const auto i = static_cast<std::size_t>(std::lower_bound(curve.x.begin(), curve.x.end(), x) -
                                          curve.x.begin());
  return std::lerp(curve.y[i - 1], curve.y[i],
                   (x - curve.x[i - 1]) / (curve.x[i] - curve.x[i - 1]));
}

TEST(CaseStudyLong, CostAndLeakageFallAsEpsilonGrows) {
  EXPECT_TRUE(
      rises(reactor_study().optima, [](const auto& optimum) { return -optimum.figures.cost; }));
  EXPECT_TRUE(
      rises(reactor_study().optima, [](const auto& optimum) { return -optimum.figures.leakage; }));
}

TEST(CaseStudyLong, OutputsAndInputsAreDistortedMoreAsEpsilonGrows) {
  for (const auto signals : {&Record::outputs, &Record::inputs}) {
    EXPECT_TRUE(rises(reactor_study().runs, [&](const CaseStudy::Run& run) {
      return (run.signals.masked.*signals - run.signals.raw.*signals).col(0).norm();
    }));
  }
}

TEST(CaseStudyLong, TheEstimateWorsensAsEpsilonGrows) {
  const CaseStudy& study = reactor_study();
  EXPECT_LT(study.unmasked_error, study.runs.front().error_knowing_inputs);
  EXPECT_TRUE(rises(study.runs, &CaseStudy::Run::error_knowing_inputs));
  EXPECT_TRUE(rises(study.runs, &CaseStudy::Run::error_masked_only));
  EXPECT_TRUE(rises(study.runs, [](const CaseStudy::Run& run) {
    return (run.signals.from_masked_only - run.signals.raw.private_outputs).norm();
  }));
}

TEST(CaseStudyLong, TheEstimateStaysAccurateUnlessEpsilonIsLarge) {
  const auto r2 = [](const CaseStudy::Run& run) {
    return 1 - std::pow(run.error_knowing_inputs, 2) * (1 - 0.8353 * 0.8353);
  };
  EXPECT_NEAR(r2(reactor_study().runs.at(0)), 0.97, 0.005);
  EXPECT_NEAR(r2(reactor_study().runs.at(1)), 0.71, 0.005);
}

TEST(CaseStudyLong, TheLargestEpsilonHasNoOptimumWithoutACap) {
  const DesignOptions options{.method = Method::paper, .false_alarm = 0.1, .epsilon = 0.9};
  EXPECT_THROW(std::ignore = design_mechanism(papers_reactor(), options), InputError);
}

TEST(CaseStudyLong, TheFalseAlarmRateRisesAndKeepsItsBoundButUsesOnlyPartOfIt) {
  EXPECT_TRUE(rises(reactor_study().optima, &CaseStudy::Optimum::mean_rate));
  for (const CaseStudy::Optimum& optimum : reactor_study().optima) {
    const double used =
        (optimum.figures.false_alarm_rate - CaseStudy::false_alarm) / optimum.epsilon;
    EXPECT_THAT(used, testing::AllOf(testing::Gt(0.4), testing::Lt(0.8))) << optimum.epsilon;
    EXPECT_NEAR(optimum.gamma_rate, optimum.mean_rate, 0.02) << optimum.epsilon;
  }
}

TEST(CaseStudyLong, MaskingFlattensTheDetectionRateButNeverLowersIt) {
  const auto& curves = reactor_study().detection;
  for (const auto& [epsilon, curve] : curves) {
    EXPECT_TRUE(rises(curve.y, std::identity{})) << epsilon;
    EXPECT_GT(curve.y.back(), 0.999) << epsilon;
  }
  // The noise is on the first sensor and the fault on the second, so noise only ever adds to z.
  for (std::size_t i = 0; i < curves.front().rate_by_size.y.size(); ++i) {
    EXPECT_TRUE(rises(curves, [&](const auto& detection) { return detection.rate_by_size.y[i]; }))
        << i;
  }
}

TEST(CaseStudyLong, ALargerFaultHasABetterRoc) {
  const auto& curves = reactor_study().roc_by_fault;
  EXPECT_TRUE(rises(curves, &CaseStudy::RocCurve::area));
  for (const double rate : {0.01, 0.1, 0.5, 0.9}) {
    EXPECT_TRUE(rises(curves, [&](const auto& roc) { return interpolated(roc.curve, rate); }));
  }
}

TEST(CaseStudyLong, ALargerEpsilonHasAWorseRocAndMovesTheMarkerUpAndRight) {
  const auto& curves = reactor_study().roc_by_epsilon;
  EXPECT_TRUE(rises(curves, [](const auto& roc) { return -roc.area; }));
  for (const double rate : {0.01, 0.1, 0.5, 0.9}) {
    EXPECT_TRUE(rises(curves, [&](const auto& roc) { return -interpolated(roc.curve, rate); }));
    EXPECT_TRUE(rises(curves, [&](const auto& roc) {
      return interpolated({roc.curve.y, roc.curve.x}, rate);
    }));
  }
  EXPECT_TRUE(rises(curves, &CaseStudy::RocCurve::marked_false_alarm));
  EXPECT_TRUE(rises(curves, &CaseStudy::RocCurve::marked_detection));
  EXPECT_LT(curves.back().marked_false_alarm, 0.65);  // Far from the corner (1, 1).
}

TEST(CaseStudyLong, TheLeakageEstimateIsRightOnTheGaussianCase) {
  constexpr double widening = 5.41 / 2.36;  // From 95% to 99.9%, with 7 degrees of freedom.
  const auto& points = reactor_study().laplace;
  double bias = 0;
  for (const auto& [epsilon, leakage] : points) {
    const Simulated& estimate = leakage.gaussian_estimate;
    EXPECT_NEAR(estimate.value, leakage.gaussian, widening * (estimate.high - estimate.value))
        << epsilon;
    bias += (estimate.value - leakage.gaussian) / static_cast<double>(points.size());
  }
  EXPECT_NEAR(bias, 0, 0.007);
}

TEST(CaseStudyLong, LaplaceLeakageFallsAsEpsilonGrowsAndIsNotAboveTheGaussian) {
  const auto& points = reactor_study().laplace;
  EXPECT_TRUE(rises(points, [](const auto& point) { return -point.leakage.estimate.value; }));
  for (const auto& [epsilon, leakage] : points)
    EXPECT_LT(leakage.estimate.low, leakage.gaussian) << epsilon;
}

TEST(CaseStudyLong, TheBoundsAdd746And180And26Nats) {
  const LeakageExcess& excess = reactor_study().laplace_excess;
  EXPECT_NEAR(60 * excess.proposition_1, 746, 0.5);
  EXPECT_DOUBLE_EQ(60 * excess.proposition_2, 180);
  EXPECT_NEAR(60 * excess.divergence, 26, 0.1);
  // The Laplace density peaks √π times as high as the Gaussian's, not equally high.
  EXPECT_NEAR(60 * excess.proposition_2_real_peaks, 180 * (1 + std::log(std::numbers::pi) / 2),
              1e-9);
  EXPECT_NEAR(divergence_from_gaussian(Disturbance::laplace), 0.0724, 5e-5);
  EXPECT_NEAR(divergence_from_gaussian(Disturbance::uniform), 0.1765, 5e-5);
  EXPECT_NEAR(divergence_from_gaussian(Disturbance::logistic), 0.0144, 5e-5);
}

TEST(MutualInformation, IsRightOnUniformVariables) {
  // x + y/2 is a trapezoid, whose entropy gives I = log 2 + 1/4.
  Sources uniform(1, 0, Disturbance::uniform);
  const Matrix x = uniform.draw(1, 20'000);
  EXPECT_NEAR(estimate_mutual_information(x, x + uniform.draw(1, x.cols()) / 2),
              std::numbers::ln2 + 0.25, 0.02);
}

TEST(MutualInformation, TheExperimentsExactFigureIsTheDesigns) {
  const Mechanism mechanism =
      design_mechanism(papers_reactor(), {.method = Method::window, .horizon = 3}).mechanism;
  EXPECT_NEAR(
      estimate_leakage(mechanism, Disturbance::uniform, {.horizon = 3, .samples = 10}).gaussian,
      mechanism.figures.leakage, 1e-6);
}

TEST(MutualInformationLong, TheEstimateCannotBeTrustedAtAHorizonOfFour) {
  const Mechanism mechanism =
      design_mechanism(papers_reactor(),
                       {.method = Method::paper, .false_alarm = 0.1, .epsilon = 0.1, .horizon = 4})
          .mechanism;
  const auto found =
      estimate_leakage(mechanism, Disturbance::laplace, {.horizon = 4, .repeats = 3});
  EXPECT_LT(found.gaussian_estimate.high, found.gaussian - 0.05);
}

}  // namespace
}  // namespace plantveil
