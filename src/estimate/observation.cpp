#include "estimate/observation.hpp"

#include <algorithm>
#include <utility>
#include <variant>

#include "model/mechanism_parts.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

/// No signal is known better than this share of its predicted variance. That keeps the filter
/// regular where a signal repeats another, and changes no figure by more than about as much.
constexpr double variance_floor = 1e-10;

Matrix with_zero_rows(const Matrix& M, Index rows) {
  return stacked(M, Matrix::Zero(rows, M.cols()));
}

Matrix with_zero_columns(const Matrix& M, Index columns) {
  return side_by_side(M, Matrix::Zero(M.rows(), columns));
}

/// Adds the signals C x + F n, which have no disturbance of their own.
void append_signals(Observation& observation, const Matrix& C, const Matrix& F) {
  FilterProblem& signals = observation.process.signals;
  signals.C = stacked(signals.C, C);
  signals.R = block_diagonal(signals.R, Matrix::Zero(C.rows(), C.rows()));
  signals.N = with_zero_columns(signals.N, C.rows());
  observation.F = stacked(observation.F, F);
}

/// Adds disturbances `to_state`·e and `to_signals`·e, with e standard normal.
void add_white(FilterProblem& problem, const Matrix& to_state, const Matrix& to_signals) {
  problem.Q += gram(to_state);
  problem.R += gram(to_signals);
  problem.N += to_state * to_signals.transpose();
}

void add_noise(PeriodicModel& model, const StreamNoise& noise) {
  FilterProblem& base = model.base;
  const Index states = noise.A.rows();
  const Index plant_states = base.A.rows();
  base.A = block_diagonal(base.A, noise.A);
  base.A.topRightCorner(plant_states, states) = model.E * noise.C;
  base.C = side_by_side(base.C, model.F * noise.C);
  base.Q = block_diagonal(base.Q, Matrix::Zero(states, states));
  base.N = with_zero_rows(base.N, states);
  add_white(base, stacked(model.E * noise.D, noise.B), model.F * noise.D);
  model.S = with_zero_columns(model.S, states);
  model.E = with_zero_rows(model.E, states);
  model.X = Matrix(model.F.cols(), 0);
}

void add_noise(PeriodicModel& model, const WindowNoise& noise) {
  const Index channels = model.F.cols();
  const Index outputs = noise.output_factor.rows() / noise.horizon;
  const Index inputs = channels - outputs;
  const bool inputs_matter =
      !model.E.rightCols(inputs).isZero(0) || !model.F.rightCols(inputs).isZero(0);
  const Index output_sources = noise.output_factor.cols();
  const Index input_sources = inputs_matter ? noise.input_factor.cols() : 0;

  model.period = noise.horizon;
  model.X = Matrix::Zero(noise.horizon * channels, output_sources + input_sources);
  for (Index k = 0; k < noise.horizon; ++k) {
    model.X.block(k * channels, 0, outputs, output_sources) =
        noise.output_factor.middleRows(k * outputs, outputs);
    if (input_sources == 0) continue;
    model.X.block(k * channels + outputs, output_sources, inputs, input_sources) =
        noise.input_factor.middleRows(k * inputs, inputs);
  }
}

/// A channel that stays at the plant becomes a signal that is always 0.
Observation without_withheld(Observation observation, const Mechanism& mechanism,
                             Eavesdropper eavesdropper) {
  FilterProblem& signals = observation.process.signals;
  for (const Index channel : unseen_channels(mechanism, eavesdropper)) {
    if (channel >= signals.C.rows()) continue;
    signals.C.row(channel).setZero();
    signals.R.row(channel).setZero();
    signals.R.col(channel).setZero();
    signals.N.col(channel).setZero();
  }
  return observation;
}

}  // namespace

std::vector<Index> unseen_channels(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  if (mechanism.method != Method::share) return {};
  const Plant& plant = mechanism.plant;
  const Index known_from =
      plant.C.rows() + (eavesdropper == Eavesdropper::knows_inputs ? 0 : plant.B.cols());
  const std::vector<Index> shared = shared_channels(mechanism);
  std::vector<Index> unseen;
  for (Index channel = 0; channel < known_from; ++channel) {
    if (!std::ranges::binary_search(shared, channel)) unseen.push_back(channel);
  }
  return unseen;
}

Observation designed_observation(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  const Plant& plant = mechanism.plant;
  const Index channels = plant.C.rows() + plant.B.cols();
  Observation result;
  result.process = observed_process(plant, eavesdropper);
  const Index states = result.process.signals.A.rows();
  result.E = Matrix::Zero(states, channels);
  result.F = Matrix::Identity(result.process.signals.C.rows(), channels);

  const Index own = states - plant.A.rows();
  result.guess = mechanism.predictor.error_covariance;
  if (own > 0) {
    result.guess =
        block_diagonal(result.guess, first_covariance(plant).bottomRightCorner(own, own));
  }
  return result;
}

bool inputs_reveal_noise(const Mechanism& mechanism) {
  return mechanism.method != Method::share && mechanism.plant.input_process &&
         mechanism.figures.eavesdropper == Eavesdropper::masked_only;
}

Observation observation(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  const Plant& plant = mechanism.plant;
  const Index inputs = plant.B.cols();
  if (!plant.input_process) {
    Observation result = designed_observation(mechanism, Eavesdropper::knows_inputs);
    if (eavesdropper == Eavesdropper::masked_only) {
      result.E.rightCols(inputs) = -plant.B;
      result.F.rightCols(inputs) = -plant.D;
    }
    return without_withheld(std::move(result), mechanism, eavesdropper);
  }

  // Inputs that are fed back say something of the state, so known ones are signals too.
  Observation result = designed_observation(mechanism, Eavesdropper::masked_only);
  if (eavesdropper == Eavesdropper::knows_inputs) {
    const Matrix input_noise = result.F.bottomRows(inputs);
    result.F.bottomRows(inputs).setZero();
    if (inputs_reveal_noise(mechanism)) {
      append_signals(result, Matrix::Zero(inputs, result.E.rows()), input_noise);
    }
  }
  return without_withheld(std::move(result), mechanism, eavesdropper);
}

Observation with_private_output(Observation observation) {
  const Matrix S = observation.process.S;
  append_signals(observation, S, Matrix::Zero(S.rows(), observation.F.cols()));
  return observation;
}

Observation with_known_channel(Observation observation, Index channel) {
  append_signals(observation, Matrix::Zero(1, observation.E.rows()),
                 identity(observation.F.cols()).row(channel));
  return observation;
}

PeriodicModel with_noise(const Observation& observation, const Noise& noise,
                         const Vector& white_variances) {
  PeriodicModel model;
  model.base = observation.process.signals;
  model.S = observation.process.S;
  model.E = observation.E;
  model.F = observation.F;
  model.guess = with_noise_state(observation.guess, noise);

  const Vector predicted = (congruence(model.base.C, observation.guess) + model.base.R).diagonal();
  const Matrix deviations = white_variances.cwiseSqrt().asDiagonal();
  add_white(model.base, model.E * deviations, model.F * deviations);
  std::visit([&](const auto& kind) { add_noise(model, kind); }, noise);

  const Vector windowed =
      model.X.rowwise().squaredNorm().reshaped(model.F.cols(), model.period).rowwise().mean();
  const Vector noisy = (congruence(model.base.C, model.guess) + model.base.R).diagonal() +
                       model.F.cwiseAbs2() * windowed;
  for (Index i = 0; i < predicted.size(); ++i) {
    const double scale = predicted(i) > 0 ? predicted(i) : noisy(i);
    model.base.R(i, i) += scale > 0 ? variance_floor * scale : 1;  // A signal that is always 0.
  }
  return model;
}

Matrix with_noise_state(const Matrix& covariance, const Noise& noise) {
  const auto* stream = std::get_if<StreamNoise>(&noise);
  return stream ? block_diagonal(covariance, gram(stream->start)) : covariance;
}

Index period_of(const Noise& noise) {
  const auto* window = std::get_if<WindowNoise>(&noise);
  return window ? window->horizon : 1;
}

}  // namespace plantveil
