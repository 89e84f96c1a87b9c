#include "detect/rounding_allowance.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "model/signals.hpp"
#include "numeric/linalg.hpp"
#include "numeric/riccati.hpp"

namespace plantveil {

RoundingAllowance::RoundingAllowance(const Mechanism& mechanism, const Vector& resolution)
    : digits_(resolution.size()), variances_(Vector::Zero(resolution.size())) {
  if (resolution.size() == 0) return;
  residual_map_ = residual_map(mechanism.plant, mechanism.predictor);
  offsets_ = stacked(mechanism.plant.output_offset, mechanism.plant.input_offset);
  const auto& [A, B, C, D] = residual_map_;
  // An error of 1 in a channel adds this much to the sum of all later z.
  const Vector reach =
      congruence(B.transpose(), solve_lyapunov(A.transpose(), C.transpose() * C)).diagonal() +
      D.colwise().squaredNorm().transpose();
  harmless_ = (2 * resolution).cwiseMax(0.1 * reach.cwiseMax(1e-300).cwiseSqrt().cwiseInverse());
  update();
}

bool RoundingAllowance::read(const Sample& sample) {
  const Index outputs = sample.outputs.size();
  bool more_digits = false;
  for (const Index i : doubtful_) {
    const WrittenDigits before = digits_[i];
    digits_[i].add(i < outputs ? sample.outputs(i) : sample.inputs(i - outputs));
    more_digits = more_digits || digits_[i] != before;
  }
  return more_digits && update();
}

bool RoundingAllowance::update() {
  // A channel that has shown only zeros is taken to have as many decimals as any other.
  WrittenDigits most{.decimals = 0, .significant = 17};
  for (const WrittenDigits& one : digits_) most.decimals = std::max(most.decimals, one.decimals);
  Vector variances = Vector::Zero(variances_.size());
  doubtful_.clear();
  for (Index i = 0; i < variances.size(); ++i) {
    const bool shown = digits_[i].significant > 0;
    const double step = (shown ? digits_[i] : most).rounding_step(offsets_(i));
    if (step > harmless_(i)) variances(i) = step * step / 4;
    if (step > harmless_(i) || !shown) doubtful_.push_back(i);
  }
  if (variances == variances_) return false;
  variances_ = std::move(variances);
  correction_.resize(0, 0);
  if (variances_.isZero(0)) return true;

  const auto& [A, B, C, D] = residual_map_;
  const Matrix V = variances_.asDiagonal();
  const auto [values, vectors] =
      symmetric_eigen(congruence(C, solve_lyapunov(A, congruence(B, V))) + congruence(D, V));
  const Vector shrink = (1 + values.array().max(0)).rsqrt();
  correction_ = vectors * shrink.asDiagonal() * vectors.transpose();
  whitened_.resize(C.rows());
  return true;
}

Residual RoundingAllowance::corrected(Residual residual) {
  if (correction_.size() == 0 || !(residual.z < 1e300)) return residual;
  whitened_.noalias() =
      correction_ * Eigen::Map<const Vector>(residual.whitened.data(), whitened_.size());
  residual.whitened = {whitened_.data(), static_cast<std::size_t>(whitened_.size())};
  residual.z = whitened_.squaredNorm();
  return residual;
}

void RoundingAllowance::save(std::vector<double>& state) const {
  for (const auto& [decimals, significant] : digits_) {
    state.insert(state.end(), {static_cast<double>(decimals), static_cast<double>(significant)});
  }
}

void RoundingAllowance::restore(StateReader& state) {
  for (WrittenDigits& one : digits_) {
    one = {static_cast<int>(state.count()), static_cast<int>(state.count())};
  }
  update();
}

}  // namespace plantveil
