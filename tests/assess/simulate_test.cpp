#include "plantveil/simulate.hpp"

#include <gmock/gmock.h>

#include "assess/awkward_cases.hpp"
#include "model/signals.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Matrix sample_covariance(const Matrix& rows) {
  const Matrix centred = rows.rowwise() - rows.colwise().mean();
  return centred.transpose() * centred / static_cast<double>(rows.rows());
}

TEST(Simulate, FollowsTheModelsEquations) {
  const Plant plant = awkward::plant();
  const Record quiet = simulate(plant, 4, {.seed = 3});
  const Matrix inputs{{51}, {48}, {50}, {55}};
  const Record driven = simulate(plant, 4, {.seed = 3}, inputs);

  EXPECT_EQ(quiet.inputs, Matrix::Constant(4, 1, 50));
  EXPECT_EQ(driven.inputs, inputs);
  Vector x = Vector::Zero(2);
  for (Index k = 0; k < 4; ++k) {
    const Vector u = inputs.row(k) - quiet.inputs.row(k);
    const Vector moved = driven.outputs.row(k) - quiet.outputs.row(k);
    EXPECT_LT((moved - plant.C * x - plant.D * u).norm(), 1e-12);
    EXPECT_NEAR(driven.private_outputs(k) - quiet.private_outputs(k), (plant.S * x)(0), 1e-12);
    x = plant.A * x + plant.B * u;
  }
}

TEST(Simulate, StartsFromTheFirstStatesLaw) {
  const Plant plant = awkward::plant();
  Matrix first(400, 1);
  for (Index seed = 0; seed < first.rows(); ++seed) {
    first(seed) =
        Simulator(plant, {.seed = static_cast<std::uint64_t>(seed)}).step().private_outputs(0);
  }
  EXPECT_NEAR(first.mean(), 7 + 2.5, 0.3);
  EXPECT_NEAR(sample_covariance(first)(0), congruence(plant.S, *plant.P0)(0), 0.7);
}

TEST(SimulateLong, EachDisturbanceHasTheModelsVarianceAndItsOwnKurtosis) {
  const Plant plant{
      .A = Matrix{{0}}, .C = Matrix{{1}}, .Q = Matrix{{4}}, .R = Matrix{{1}}, .S = Matrix{{1}}};
  for (const auto& [name, kurtosis] :
       {std::pair{"gaussian", 3.0}, {"laplace", 6.0}, {"uniform", 1.8}, {"logistic", 4.2}}) {
    const Record run = simulate(plant, 200'000, {.disturbance = parse_disturbance(name)});
    const Eigen::ArrayXd t = run.private_outputs / 2;
    const Eigen::ArrayXd w = run.outputs - run.private_outputs;
    for (const Eigen::ArrayXd& source : {t, w}) {
      EXPECT_NEAR(source.square().mean(), 1, 0.02) << name;
      EXPECT_NEAR(source.square().square().mean(), kurtosis, 0.07 * kurtosis) << name;
    }
  }
}

TEST(SimulateLong, ClosesTheLoopThroughTheInputProcess) {
  const Plant plant = awkward::plant_with_feedback();
  const Record run = simulate(plant, 200'000);
  const Matrix signals = side_by_side(side_by_side(run.outputs, run.inputs), run.private_outputs);
  const Matrix expected =
      output_covariance(driven_by_white_noise(observed_process(plant, Eavesdropper::masked_only)));
  EXPECT_LT((sample_covariance(signals) - expected).norm(), 0.02 * expected.norm());
  EXPECT_NEAR(run.inputs.mean(), 50, 0.05);
}

TEST(Simulate, AddsEachFaultBetweenItsStartAndItsEnd) {
  Plant plant = awkward::plant();
  EXPECT_THAT(fault_names(plant), testing::ElementsAre("y1", "y2"));
  plant.fault_state = Matrix{{1}, {0}};
  plant.fault_output = Matrix{{0}, {0}};
  EXPECT_THAT(fault_names(plant), testing::ElementsAre("fault1"));

  const SimulationOptions faulty{.faults = {{.size = 2, .start = 3}, {"y2", -1, 1, 3}}};
  const Matrix change = simulate(plant, 6, faulty).outputs - simulate(plant, 6).outputs;
  const Matrix expected{{0, 0}, {0, -1}, {0, -1}, {0, 0}, {2, 0.8}, {3.6, 1.44}};
  EXPECT_LT((change - expected).norm(), 1e-11);
}

TEST(Simulate, RepeatsForASeedAndOnlyForIt) {
  const Plant plant = awkward::plant();
  EXPECT_EQ(simulate(plant, 9, {.seed = 1}).outputs, simulate(plant, 9, {.seed = 1}).outputs);
  EXPECT_NE(simulate(plant, 9, {.seed = 1}).outputs,
            simulate(plant, 9, {.seed = 1 + (std::uint64_t{1} << 32U)}).outputs);
}

TEST(Simulate, RefusesBadInputWithItsCause) {
  const Plant plant = awkward::plant();
  const auto refused = [](const char* text) { return ThrowsMessage<InputError>(HasSubstr(text)); };
  EXPECT_THAT([] { return simulate(awkward::plant(2), 2000); }, refused("overflow at step"));
  EXPECT_THAT([&] { return simulate(plant, 0); }, refused("steps: 0"));
  EXPECT_THAT([&] { return simulate(plant, 3, {}, Matrix::Zero(2, 1)); }, refused("2 rows"));
  EXPECT_THAT([&] { return simulate(plant, 2, {}, Matrix::Zero(2, 2)); }, refused("model has 1"));
  EXPECT_THAT([&] { return simulate(plant, 1, {}, Matrix{{std::nan("")}}); }, refused("'u1'"));
  EXPECT_THAT([&] { return simulate(plant, 1, {.faults = {{"y3"}}}); }, refused("y1, y2"));
  EXPECT_THAT(
      [&] {
        return simulate(plant, 1, {.faults = {{"", 1, 5, 5}}});
      },
      refused("after its start"));
  EXPECT_THAT([] { return parse_disturbance("cauchy"); }, refused("laplace"));
}

}  // namespace
}  // namespace plantveil
