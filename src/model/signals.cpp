#include "model/signals.hpp"

#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// The plant and its input process as one system, with noises e = [t; w; t_c; w_u].
ObservedProcess closed_loop(const Plant& plant, const InputProcess& process) {
  const Index n = plant.A.rows();
  const Index m = plant.C.rows();
  const Index own = process.A.rows();
  const Index inputs = plant.B.cols();
  const Index states = n + own;
  // Each signal is a matrix that acts on [x; c; e].
  const Matrix all = identity(2 * states + m + inputs);
  const Matrix x = all.topRows(n);
  const Matrix c = all.middleRows(n, own);
  const Matrix free_output = plant.C * x + all.middleRows(states + n, m);
  const Matrix u =
      solve(identity(inputs) - process.D * plant.D,
            process.C * c + process.D * free_output + process.K * x + all.bottomRows(inputs));
  if (!u.allFinite()) {
    throw InputError(
        "'input_process.D' and 'D' form a loop with no solution: I − input_process.D · D is "
        "singular. Put a delay in the loop");
  }
  const Matrix y = free_output + plant.D * u;
  const Matrix next = stacked(plant.A * x + plant.B * u + all.middleRows(states, n),
                              process.A * c + process.B * y + all.middleRows(states + n + m, own));
  const Matrix channels = stacked(y, u);

  const Matrix noise = block_diagonal(joint_noise_covariance(filter_problem(plant)),
                                      block_diagonal(process.Q, process.R));
  const Matrix joint = congruence(stacked(next, channels).rightCols(noise.rows()), noise);
  return {.signals = {.A = next.leftCols(states),
                      .C = channels.leftCols(states),
                      .Q = joint.topLeftCorner(states, states),
                      .R = joint.bottomRightCorner(m + inputs, m + inputs),
                      .N = joint.topRightCorner(states, m + inputs)},
          .S = side_by_side(plant.S, Matrix::Zero(plant.S.rows(), own))};
}

}  // namespace

FilterProblem filter_problem(const Plant& plant) {
  return {plant.A, plant.C, plant.Q, plant.R, plant.N};
}

ObservedProcess observed_process(const Plant& plant, Eavesdropper eavesdropper) {
  if (eavesdropper == Eavesdropper::knows_inputs || plant.B.cols() == 0) {
    return {filter_problem(plant), plant.S};
  }
  if (!plant.input_process) {
    throw InputError(
        "an eavesdropper who does not know the inputs needs a model of how they arise. Add "
        "'input_process' to the model, or fit the model from a log");
  }
  return closed_loop(plant, *plant.input_process);
}

StateSpace driven_by_white_noise(const ObservedProcess& process) {
  const FilterProblem& signals = process.signals;
  const Matrix factor = covariance_factor(joint_noise_covariance(signals));
  return {
      signals.A, factor.topRows(signals.A.rows()), stacked(signals.C, process.S),
      stacked(factor.bottomRows(signals.C.rows()), Matrix::Zero(process.S.rows(), factor.cols()))};
}

StateSpace residual_map(const Plant& plant, const Predictor& predictor) {
  const Matrix& L = predictor.predictor_gain;
  const Matrix W = whitener(predictor.residual_covariance);
  return {plant.A - L * plant.C, side_by_side(L, plant.B - L * plant.D), -W * plant.C,
          side_by_side(W, -W * plant.D)};
}

Vector channel_scales(const Plant& plant, const Predictor& predictor) {
  const Matrix gramian = input_gramian(residual_map(plant, predictor), identity(plant.C.rows()));
  return gramian.diagonal().cwiseAbs().cwiseSqrt().cwiseInverse();
}

}  // namespace plantveil
