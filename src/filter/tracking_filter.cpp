#include "filter/tracking_filter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/mechanism_parts.hpp"
#include "model/signals.hpp"

namespace plantveil {
namespace {

/// Allows for a first state ten standard deviations from where the model expects it.
constexpr double least_inflation = 100;
/// Start-up ends when its error adds less than this to the statistic's mean.
constexpr double negligible_start_error = 0.02;
/// The steady gain returns when the covariance's excess adds less than this to all later
/// statistics.
constexpr double negligible_excess = 1e-6;

Matrix first_error(const Mechanism& mechanism) {
  const Plant& plant = mechanism.plant;
  const auto& [L, filter_gain, P, Sigma] = mechanism.predictor;
  // The last term covers states that no process noise reaches, such as an unstable mode with Q = 0.
  Matrix error = P + short_gramian(plant.A, plant.Q) + congruence(L, Sigma);
  if (plant.P0) {
    error += *plant.P0;
  }
  // Stationary noise may rely on the filter's memory of it to cancel, and a new filter has none.
  if (const auto* noise = std::get_if<StreamNoise>(&mechanism.noise)) {
    StateSpace memory = residual_map(plant, mechanism.predictor);
    memory.C = identity(plant.A.rows());
    memory.D = Matrix::Zero(plant.A.rows(), memory.B.cols());
    error += output_covariance(series(filter_of(*noise), memory)) * (10 / least_inflation);
  }
  return error;
}

/// Whether these outputs show it now or soon: it may be only passing through zero.
bool shows_start_error(const Matrix& F, Matrix white_C, const Transient& transient) {
  for (Index ahead = 0; ahead < std::min<Index>(F.rows(), 8); ++ahead, white_C = white_C * F) {
    const double added = congruence(white_C, transient.start_error).trace();
    if (!(transient.inflation * added < negligible_start_error)) {
      return true;
    }
  }
  return false;
}

}  // namespace

TrackingFilter::TrackingFilter(const Mechanism& mechanism)
    : model_(filter_problem(mechanism.plant)),
      B_(mechanism.plant.B),
      D_(mechanism.plant.D),
      L_(mechanism.predictor.predictor_gain),
      P_(mechanism.predictor.error_covariance),
      own_gain_(mechanism.plant.L.has_value()),
      first_error_(first_error(mechanism)),
      white_C_(whitener(mechanism.predictor.residual_covariance) * model_.C) {
  const Matrix F = model_.A - L_ * model_.C;
  observability_ = solve_lyapunov(F.transpose(), white_C_.transpose() * white_C_);
  decay_ = 1 - std::pow(spectral_radius(F), 2);
  // A state that nothing above reaches may still start wrong: by enough to be seen.
  for (Index i = 0; i < F.rows(); ++i) {
    if (first_error_(i, i) <= 0 && observability_(i, i) > 0) {
      first_error_(i, i) = 1 / observability_(i, i);
    }
  }
}

Transient TrackingFilter::first_transient() const {
  return {{}, first_error_, least_inflation};
}

Innovation TrackingFilter::step(const Measurement& measurement, Eigen::Ref<Vector> estimate,
                                Transient& transient, Eigen::Ref<Vector> whitened) const {
  std::vector<Index> present;
  for (Index i = 0; i < measurement.outputs.size(); ++i) {
    if (std::isfinite(measurement.outputs(i))) {
      present.push_back(i);
    }
  }
  const bool complete = std::ssize(present) == measurement.outputs.size();
  const Matrix pick = identity(measurement.outputs.size())(present, Eigen::all);
  const Matrix C = pick * model_.C;
  const Matrix D = pick * D_;
  // An unknown input is more noise, in both the state and the outputs.
  const Matrix input_error = measurement.input_variance.asDiagonal();
  const FilterProblem now{.A = model_.A,
                          .C = C,
                          .Q = model_.Q + congruence(B_, input_error),
                          .R = congruence(pick, model_.R) + congruence(D, input_error),
                          .N = model_.N * pick.transpose() + B_ * input_error * D.transpose()};

  const Matrix P = transient.P.size() > 0 ? transient.P : P_;
  whitened.setZero();
  const std::optional<Matrix> factor = cholesky(Matrix(congruence(C, P) + now.R));
  if (!factor) {
    // The covariance has outgrown a double; the caller starts afresh.
    estimate.setConstant(std::numeric_limits<double>::quiet_NaN());
    return {};
  }
  const Matrix W = invert_lower(*factor);
  const Matrix L =
      complete && own_gain_ ? L_ : Matrix((now.A * P * C.transpose() + now.N) * W.transpose() * W);
  const Vector expected = model_.C * estimate + D_ * measurement.inputs;
  const Vector residual = measurement.outputs(present) - expected(present);
  const double z = W.lazyProduct(residual).squaredNorm();  // BLAS refuses an empty matrix.
  whitened(present) = W.lazyProduct(residual);
  estimate = (now.A * estimate + B_ * measurement.inputs + L * residual).eval();

  const Matrix F = now.A - L * C;
  transient.P = congruence(F, P) + injected_covariance(now, L);
  const Eigen::ArrayXXd weights = observability_.cwiseAbs();
  if ((weights * (transient.P - P_).array().abs()).sum() <
      negligible_excess + 1e-12 * (weights * P_.array().abs()).sum()) {
    transient.P.resize(0, 0);
  }
  if (transient.start_error.size() == 0) {
    return {z, std::ssize(present)};
  }
  // An error that only an absent sensor would show must not keep the others from being tested.
  const bool settled = !complete && !shows_start_error(F, W * C, transient);
  propagate_start_error(F, W * C, z, transient);
  return {z, std::ssize(present), settled};
}

void TrackingFilter::propagate_start_error(const Matrix& F, const Matrix& white_C, double z,
                                           Transient& transient) const {
  Matrix& error = transient.start_error;
  transient.inflation = std::max(transient.inflation, z / (1 + congruence(white_C, error).trace()));
  error = congruence(F, error);
  // The second measure guards against an error that is only passing through zero.
  const double next = congruence(white_C_, error).trace();
  const double later = decay_ * observability_.cwiseProduct(error).sum();
  if (white_C.rows() > 0 && transient.inflation * std::max(next, later) < negligible_start_error) {
    error.resize(0, 0);
  }
}

}  // namespace plantveil
