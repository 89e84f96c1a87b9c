#include "detect/bias_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "model/signals.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {

BiasEvidence::BiasEvidence(const Mechanism& mechanism)
    : residual_map_(residual_map(mechanism.plant, mechanism.predictor)),
      history_(Matrix::Zero(mechanism.plant.C.rows(), horizon)) {}

void BiasEvidence::skip(std::uint64_t steps) {
  for (steps = std::min<std::uint64_t>(steps, horizon); steps > 0; --steps) {
    newest_ = (newest_ + 1) % horizon;
    history_.col(newest_).setZero();
  }
}

void BiasEvidence::find_signatures() {
  const auto& [A, B, C, D] = residual_map_;
  signatures_.resize(horizon * C.rows(), B.cols());
  Matrix state = Matrix::Zero(A.rows(), B.cols());
  for (Index t = 0; t < horizon; ++t) {
    signatures_.middleRows(t * C.rows(), C.rows()) = C * state + D;
    state = A * state + B;
  }
  settled_ = C * solve(identity(A.rows()) - A, B) + D;
  for (Index i = 0; i < settled_.cols(); ++i) {
    // An integrator absorbs a bias wholly, and leaves only rounding error.
    const double size = settled_.col(i).norm();
    settled_.col(i) *= size > 1e-6 * signatures_.col(i).norm() ? 1 / size : 0;
  }
}

Matrix BiasEvidence::oldest_first() const {
  const Matrix turned =
      side_by_side(history_.rightCols(horizon - 1 - newest_), history_.leftCols(newest_ + 1));
  return turned.array().isNaN().select(0.0, turned.cwiseMax(-1e100).cwiseMin(1e100));
}

Vector BiasEvidence::contributions() {
  if (signatures_.size() == 0) find_signatures();
  const Matrix history = oldest_first();
  const Index outputs = history.rows();
  const Eigen::Map<const Vector> flat(history.data(), history.size());
  Vector best = settled_.transpose() * history.rowwise().sum() / std::sqrt(horizon);
  for (Index i = 0; i < best.size(); ++i) {
    double energy = 0;
    for (Index rows = 1; rows <= horizon; ++rows) {
      const auto signature = signatures_.col(i).head(rows * outputs);
      energy += signature.tail(outputs).squaredNorm();
      const double evidence = signature.dot(flat.tail(rows * outputs)) / std::sqrt(energy);
      if (std::abs(evidence) > std::abs(best(i))) best(i) = evidence;
    }
    if (i < outputs) continue;
    const double excess = std::max(0.0, best(i) * best(i) - input_handicap);
    best(i) = std::copysign(std::sqrt(excess), best(i));
  }
  return best;
}

void BiasEvidence::save(std::vector<double>& state) const {
  append_state(state, oldest_first());
}

void BiasEvidence::restore(StateReader& state) {
  state.fill(history_);
  newest_ = horizon - 1;
}

}  // namespace plantveil
