#include "mask/residual_check.hpp"

#include <algorithm>
#include <cmath>

#include "model/signals.hpp"

namespace plantveil {
namespace {

constexpr double far_residual = 100;
/// Allows for a start-up error that grows for a while before it dies away.
constexpr double overshoot = 4;

}  // namespace

ResidualCheck::ResidualCheck(const Mechanism& mechanism)
    : offsets_{mechanism.plant.output_offset, mechanism.plant.input_offset},
      states_(mechanism.plant.A.rows()) {
  const StateSpace map = residual_map(mechanism.plant, mechanism.predictor);
  map_ = LinearMap{stacked(side_by_side(map.A, map.B), side_by_side(map.C, map.D))};
  decay_ = (1 + spectral_radius(map.A)) / 2;
  signals_.setZero(states_ + map.B.cols());
  result_.resize(map_.padded_rows());
}

std::optional<Index> ResidualCheck::step(const Sample& raw) {
  const Index outputs = raw.outputs.size();
  double* signal = signals_.data() + states_;
  for (Index i = 0; i < outputs; ++i) *signal++ = raw.outputs(i) - offsets_.outputs(i);
  for (Index i = 0; i < raw.inputs.size(); ++i) *signal++ = raw.inputs(i) - offsets_.inputs(i);
  map_.apply(signals_.data(), result_.data());
  for (Index i = 0; i < states_; ++i) signals_(i) = result_(i);

  const auto residual = result_.segment(states_, outputs);
  const double squared = residual.squaredNorm();
  if (!std::isfinite(squared)) {
    restart();
  } else if (steps_ <= states_) {
    ++steps_;
    start_error_ = std::max(start_error_, overshoot * std::sqrt(squared));
  } else {
    start_error_ = start_error_ > 1 ? start_error_ * decay_ : 0;
    if (squared > std::pow(far_residual + start_error_, 2)) {
      Index worst = 0;
      residual.cwiseAbs().maxCoeff(&worst);
      return worst;
    }
  }
  return std::nullopt;
}

void ResidualCheck::restart() {
  signals_.setZero();
  steps_ = 0;
  start_error_ = 0;
}

}  // namespace plantveil
