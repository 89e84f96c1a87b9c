#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "analysis/certify.hpp"
#include "design/options.hpp"
#include "design/spectrum_problem.hpp"
#include "design/window_problem.hpp"
#include "support/plants.hpp"

namespace plantveil {
namespace {

Task capped_task(Method method) {
  Task task = task_for(silent_mechanism(test::coupled_plant(), 0.05),
                       {.method = method, .false_alarm = 0.05, .horizon = 5, .input_weight = 0.7});
  task.limits.variance = Vector{{0.05, INFINITY, 0.02, INFINITY}};
  return task;
}

/// Of the whole augmented Lagrangian, so that the constraints' gradients are tested too.
void expect_gradient_matches_differences(Problem& problem, const Constraints& constraints) {
  std::mt19937_64 random{1};
  const auto lagrangian = [&](const Vector& x) {
    AddedCovariance added = constraints.no_noise();
    const double objective = problem.evaluate(x, added);
    const ConstraintTerms terms =
        constraints.lagrangian_terms(added, constraints.unit_multipliers(), {0.8, 0.1});
    return std::pair{objective + terms.value, problem.gradient(terms.dual)};
  };
  // The variables that are held at zero, as below a triangle's diagonal, have no gradient.
  Vector x = problem.start();
  const Vector free = lagrangian(x).second.cwiseSign().cwiseAbs();
  const auto direction = [&](double size) {
    const Vector drawn = test::normal_matrix(x.size(), 1, random);
    return Vector(size * drawn.cwiseProduct(free));
  };
  x += direction(1e-3);
  for (int trial = 0; trial < 4; ++trial) {
    const Vector step = direction(1e-6);
    const double difference = (lagrangian(x + step).first - lagrangian(x - step).first) / 2;
    EXPECT_NEAR(lagrangian(x).second.dot(step) / difference, 1, 1e-5);
  }
}

TEST(Gradient, OfTheWindowProblemsMatchesFiniteDifferences) {
  for (const Method method : {Method::paper, Method::window}) {
    const Task task = capped_task(method);
    const Constraints constraints{task.limits, task.horizon};
    WindowProblem problem{task, constraints};
    expect_gradient_matches_differences(problem, constraints);
  }
}

TEST(Gradient, OfTheSpectrumProblemMatchesFiniteDifferences) {
  const Task task = capped_task(Method::stream);
  const Constraints constraints{task.limits, 1};
  SpectrumProblem problem{task, constraints};
  problem.set_grid(grid_for_poles({}, {}));
  expect_gradient_matches_differences(problem, constraints);
}

TEST(DesignMechanism, MatchesTheClosedFormForAPlantWithNoMemory) {
  // With A = 0 the best noise is white, and its variance v has Σ + v = Σ · α / χ²(a + ε).
  const Matrix one{{1}};
  const Plant plant{.A = Matrix{{0}}, .C = one, .Q = one, .R = one, .S = one};
  const double added = 2 * (6.634896601021214 / 4.709292246885103 - 1);
  for (const Method method : {Method::stream, Method::window, Method::paper, Method::white}) {
    const Figures figures =
        design_mechanism(plant, {.method = method, .horizon = 3}).mechanism.figures;
    EXPECT_NEAR(figures.leakage, std::log((2 + added) / (1 + added)) / 2, 2e-6);
    EXPECT_NEAR(figures.unmasked_leakage, std::log(2.0) / 2, 1e-12);
    EXPECT_NEAR(figures.false_alarm_rate, 0.03, 1e-6);
  }
}

TEST(DesignSweep, GivesWhatColdDesignsGive) {
  const std::array epsilons{0.01, 0.1};
  for (const Method method : {Method::stream, Method::window}) {
    DesignOptions options{.method = method, .horizon = 4};
    const std::vector<Design> sweep = design_sweep(test::tank_plant(), options, epsilons);
    options.epsilon = epsilons.back();
    EXPECT_NEAR(sweep.back().mechanism.figures.cost,
                design_mechanism(test::tank_plant(), options).mechanism.figures.cost, 1e-4);
  }
}

TEST(DesignSweep, SaysThatMaxLeakageHadNoEffect) {
  const std::array epsilons{0.001, 0.5};
  DesignOptions options{.method = Method::white};
  const std::vector<Design> plain = design_sweep(test::tank_plant(), options, epsilons);
  options.max_leakage =
      (plain[0].mechanism.figures.leakage + plain[1].mechanism.figures.leakage) / 2;
  const std::vector<Design> told = design_sweep(test::tank_plant(), options, epsilons);
  EXPECT_EQ(told[0].mechanism.figures.leakage, plain[0].mechanism.figures.leakage);
  EXPECT_THAT(told[0].warnings, testing::Contains(testing::HasSubstr("does not meet it")));
  EXPECT_THAT(told[1].warnings, testing::Contains(testing::HasSubstr("design meets it")));
}

TEST(CheckedExcess, ForgivesRoundingAndNothingElse) {
  EXPECT_EQ(checked_excess(3, 1, "it"), 2);
  EXPECT_EQ(checked_excess(1, 1 + 1e-12, "it"), 0);
  EXPECT_EQ(checked_excess(INFINITY, INFINITY, "it"), 0);
  for (const double smaller : {1 + 1e-6, double{INFINITY}, double{NAN}}) {
    EXPECT_THROW(static_cast<void>(checked_excess(1, smaller, "it")), std::domain_error);
  }
}

TEST(DesignMechanism, EndsWithTheExceptionOfItsProgressCallback) {
  DesignOptions options;
  options.progress = [](const DesignProgress&) { throw std::runtime_error("cancelled"); };
  EXPECT_THROW(static_cast<void>(design_mechanism(test::tank_plant(), options)),
               std::runtime_error);
}

}  // namespace
}  // namespace plantveil
