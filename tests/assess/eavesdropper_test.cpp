#include "assess/eavesdropper.hpp"

#include <gmock/gmock.h>

#include "analysis/certify.hpp"
#include "assess/awkward_cases.hpp"
#include "assess/example_run.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// A whole record about its operating point, stated plainly: each row is a value, as its mean in
/// column 0 and its weights on independent standard normal sources in the others.
class DenseRecord {
 public:
  /// Without an input process, `input_spread` is the prior's standard deviation about `inputs`.
  DenseRecord(const Mechanism& mechanism, const Matrix& inputs, double input_spread)
      : columns_(20 + 16 * inputs.rows()) {
    const Plant& plant = mechanism.plant;
    const InputProcess process = plant.input_process.value_or(InputProcess{});
    const Matrix joint =
        stacked(side_by_side(plant.Q, plant.N), side_by_side(plant.N.transpose(), plant.R));
    const Matrix noise = dense_noise(mechanism, inputs.rows());
    Matrix x = fresh(*plant.P0);
    x.col(0) = plant.x0;
    Matrix c = plant.input_process ? fresh(solve_lyapunov(process.A, process.Q)) : Matrix();
    s = u = masked = Matrix(0, columns_);
    for (Index k = 0; k < inputs.rows(); ++k) {
      const Matrix tw = fresh(joint);
      Matrix y = plant.C * x + tw.bottomRows(2);
      Matrix input;
      if (plant.input_process) {
        input = (process.C * c + process.D * y + process.K * x + fresh(process.R)) /
                (1 - (process.D * plant.D)(0));
        c = process.A * c + process.B * (y + plant.D * input) + fresh(process.Q);
      } else {
        input = input_spread * fresh(identity(1));
        input(0, 0) = inputs(k) - plant.input_offset(0);
      }
      y += plant.D * input;
      s = stacked(s, plant.S * x);
      u = stacked(u, input);
      masked = stacked(masked, stacked(y, input) + noise.middleRows(3 * k, 3));
      x = plant.A * x + plant.B * input + tw.topRows(2);
    }
  }

  Matrix s, u, masked;

 private:
  Matrix fresh(const Matrix& covariance) {
    const Matrix factor = covariance_factor(covariance);
    Matrix values = Matrix::Zero(factor.rows(), columns_);
    values.middleCols(used_, factor.cols()) = factor;
    used_ += factor.cols();
    return values;
  }

  Matrix dense_noise(const Mechanism& mechanism, Index steps) {
    Matrix noise(3 * steps, columns_);
    if (const auto* filter = std::get_if<StreamNoise>(&mechanism.noise)) {
      Matrix state = fresh(solve_lyapunov(filter->A, gram(filter->B)));
      for (Index k = 0; k < steps; ++k) {
        const Matrix e = fresh(identity(2));
        noise.middleRows(3 * k, 3) = filter->C * state + filter->D * e;
        state = filter->A * state + filter->B * e;
      }
    } else {
      const auto& [horizon, output_factor, input_factor] = std::get<WindowNoise>(mechanism.noise);
      Matrix v;
      Matrix j;
      for (Index k = 0; k < steps; ++k) {
        if (k % horizon == 0) v = fresh(gram(output_factor));
        if (k % horizon == 0) j = fresh(gram(input_factor));
        noise.middleRows(3 * k, 3) =
            stacked(v.middleRows(2 * (k % horizon), 2), j.row(k % horizon));
      }
    }
    const Matrix dither = (mechanism.dither.cwiseAbs2() / 12).asDiagonal();
    for (Index k = 0; k < steps; ++k) noise.middleRows(3 * k, 3) += fresh(dither);
    return noise;
  }

  Index columns_;
  Index used_ = 1;
};

Matrix dense_covariance(const Matrix& a, const Matrix& b) {
  return a.rightCols(a.cols() - 1) * b.rightCols(b.cols() - 1).transpose();
}

Matrix dense_gain(const Matrix& s, const Matrix& seen) {
  return solve(dense_covariance(seen, seen), dense_covariance(seen, s)).transpose();
}

double dense_information(const Matrix& s, const Matrix& seen) {
  const auto entropy = [](const Matrix& M) {
    return log_det_of_factor(*cholesky(dense_covariance(M, M))) / 2;
  };
  return entropy(s) + entropy(seen) - entropy(stacked(s, seen));
}

std::vector<Index> output_rows(Index steps) {
  std::vector<Index> rows;
  for (Index k = 0; k < steps; ++k) rows.insert(rows.end(), {3 * k, 3 * k + 1});
  return rows;
}

struct EavesdropperCase {
  std::string name;
  Mechanism mechanism;
};

std::vector<EavesdropperCase> eavesdropper_cases() {
  std::vector<EavesdropperCase> cases;
  for (const auto& [name, plant] : {std::pair{"stable", awkward::plant()},
                                    {"integrating", awkward::plant(1)},
                                    {"unstable", awkward::plant(1.05)},
                                    {"feedback", awkward::plant_with_feedback()}}) {
    cases.push_back({std::string(name) + " stream", awkward::stream_mechanism(plant)});
    if (plant.input_process)
      cases.back().mechanism.figures.eavesdropper = Eavesdropper::masked_only;
    cases.push_back({std::string(name) + " window", awkward::window_mechanism(plant)});
    cases.back().mechanism.dither(1) = 0.8;
  }
  return cases;
}

/// What an eavesdropper sees of a dense record, and the same values from a real one.
struct Seen {
  Matrix s, law;
  Vector values;
};

Seen seen_by(Eavesdropper eavesdropper, const Mechanism& mechanism, const ExampleRun& run) {
  const Plant& plant = mechanism.plant;
  const Matrix sent = side_by_side(run.masked.outputs.rowwise() - plant.output_offset.transpose(),
                                   run.masked.inputs.array() - plant.input_offset(0));
  const Vector values = sent.transpose().reshaped();
  const bool knows = eavesdropper == Eavesdropper::knows_inputs;
  // Inputs that nothing is known of have a very wide prior.
  const DenseRecord dense(mechanism, knows ? run.raw.inputs : run.masked.inputs, knows ? 0 : 1000);
  if (!knows) return {dense.s, dense.masked, values};
  const std::vector<Index> rows = output_rows(sent.rows());
  if (!plant.input_process) return {dense.s, dense.masked(rows, Eigen::all), values(rows)};
  const Vector u = run.raw.inputs.array() - plant.input_offset(0);
  return {dense.s, stacked(dense.masked, dense.u), stacked(values, u)};
}

ExampleRun run_of(const Mechanism& mechanism, Index steps) {
  const Matrix inputs =
      mechanism.plant.input_process ? Matrix() : Matrix(Sources(5, 0).draw(steps, 1).array() + 50);
  return example_run(mechanism, simulate(mechanism.plant, steps, {}, inputs), 1);
}

TEST(Eavesdropper, EstimatesAsThePlainDenseFormulaDoes) {
  for (const auto& [name, mechanism] : eavesdropper_cases()) {
    for (const Index steps : {1, 13}) {
      const ExampleRun run = run_of(mechanism, steps);
      for (const auto eavesdropper : {Eavesdropper::knows_inputs, Eavesdropper::masked_only}) {
        const auto [s, law, values] = seen_by(eavesdropper, mechanism, run);
        const Vector expected = (s.col(0) + dense_gain(s, law) * (values - law.col(0))).array() + 7;
        const Matrix& found =
            eavesdropper == Eavesdropper::knows_inputs ? run.knowing_inputs : run.from_masked_only;
        EXPECT_LT((found - expected).norm(), 1e-4)
            << name << ", " << to_string(eavesdropper) << ", " << steps;
      }
    }
  }
}

TEST(EavesdropperLong, ErrorOnALongRecordIsThatInTheMiddleOfADenseOne) {
  for (const auto& [name, mechanism] : eavesdropper_cases()) {
    const ExampleRun run = run_of(mechanism, 65);
    for (const auto eavesdropper : {Eavesdropper::knows_inputs, Eavesdropper::masked_only}) {
      const auto [s, law, values] = seen_by(eavesdropper, mechanism, run);
      const Matrix error = s - dense_gain(s, law) * law;
      const double expected = dense_covariance(error, error).diagonal().segment(30, 5).mean();
      EXPECT_NEAR(estimation_errors(mechanism, eavesdropper)(0), expected, 1e-3 * expected)
          << name << ", " << to_string(eavesdropper);
    }
  }
}

TEST(EavesdropperLong, ALongRecordGivesTheErrorOfTheory) {
  const Mechanism mechanism = awkward::window_mechanism(awkward::plant());
  const ExampleRun run = run_of(mechanism, 60'000);
  const auto expect_error = [&](const Matrix& estimates, const Mechanism& used,
                                Eavesdropper eavesdropper) {
    const double expected = estimation_errors(used, eavesdropper)(0);
    EXPECT_NEAR((estimates - run.raw.private_outputs).cwiseAbs2().mean(), expected,
                0.03 * expected);
  };
  expect_error(run.from_raw, without_noise(mechanism), Eavesdropper::knows_inputs);
  expect_error(run.knowing_inputs, mechanism, Eavesdropper::knows_inputs);
  expect_error(run.from_masked_only, mechanism, Eavesdropper::masked_only);
}

TEST(Eavesdropper, SimulatedErrorsHoldTheTheoryInTheirIntervals) {
  for (const auto& [name, mechanism] : eavesdropper_cases()) {
    std::vector<std::string> notes;
    const PrivateSignal signal =
        assess_private_signals(mechanism, {.steps = 40'000, .confidence = 0.999}, notes).front();
    for (const Recovery& recovery :
         {signal.knows_inputs.unmasked, signal.knows_inputs.masked, signal.masked_only.masked}) {
      EXPECT_LT(recovery.simulated_error.low, recovery.error) << name;
      EXPECT_GT(recovery.simulated_error.high, recovery.error) << name;
      EXPECT_LT(recovery.simulated_error.high, 1.2 * recovery.simulated_error.low) << name;
    }
    EXPECT_THAT(notes, testing::IsEmpty());
  }
}

TEST(Eavesdropper, ManyWindowsLeakWhatOneMoreWindowAddsToADenseRecord) {
  for (const double pole : {0.8, 1.0, 1.05}) {
    Mechanism mechanism = awkward::window_mechanism(awkward::plant(pole));
    mechanism.figures = certify(mechanism, Eavesdropper::knows_inputs);
    const auto information = [&](Index steps) {
      const DenseRecord dense(mechanism, Matrix::Zero(steps, 1), 0);
      return dense_information(dense.s, dense.masked(output_rows(steps), Eigen::all));
    };
    EXPECT_NEAR(long_record_leakage(mechanism, Eavesdropper::knows_inputs),
                (information(45) - information(40)) / 5, 1e-6)
        << pole;
  }
}

TEST(Eavesdropper, OnlyASignalThatSeesADriftingModeHasNoVariance) {
  for (const double pole : {1.0, 1.1}) {
    Plant plant = awkward::plant(pole);
    plant.S = identity(2);
    const Vector variances = private_variances(plant);
    EXPECT_TRUE(std::isinf(variances(0)));
    EXPECT_NEAR(variances(1), 0.3 / (1 - 0.25), 1e-10);
  }
}

TEST(Eavesdropper, RefusesARecordWithAGapOrOfAnotherShape) {
  const Plant plant = awkward::plant();
  Record record = simulate(plant, 5);
  record.outputs(2, 1) = std::nan("");
  const auto estimate = [&] { return estimate_private(plant, record); };
  EXPECT_THAT(estimate, testing::ThrowsMessage<InputError>(testing::HasSubstr("row 3")));
  record.outputs = Matrix::Zero(4, 2);
  EXPECT_THAT(estimate, testing::ThrowsMessage<InputError>(testing::HasSubstr("inputs: found 5")));
}

}  // namespace
}  // namespace plantveil
