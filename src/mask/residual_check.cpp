#include "mask/residual_check.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/signals.hpp"

namespace plantveil {
namespace {

constexpr double far_residual = 100;
/// Allows for a start-up error that grows for a while before it dies away.
constexpr double overshoot = 4;

}  // namespace

ResidualCheck::ResidualCheck(const Mechanism& mechanism)
    : ResidualCheck(mechanism.plant, residual_map(mechanism.plant, mechanism.predictor)) {}

ResidualCheck::ResidualCheck(const Plant& plant, const StateSpace& map)
    : offsets_{plant.output_offset, plant.input_offset},
      predictor_(stacked(side_by_side(map.A, map.B), side_by_side(map.C, map.D)), map.A.rows()),
      states_(map.A.rows()),
      decay_((1 + spectral_radius(map.A)) / 2) {}

bool ResidualCheck::is_far(const Sample& raw) {
  const Index outputs = raw.outputs.size();
  double* signal = predictor_.input();
  for (Index i = 0; i < outputs; ++i) *signal++ = raw.outputs(i) - offsets_.outputs(i);
  for (Index i = 0; i < raw.inputs.size(); ++i) *signal++ = raw.inputs(i) - offsets_.inputs(i);
  const Eigen::Map<const Vector> residual{predictor_.step(), outputs};
  const double squared =
      std::inner_product(residual.begin(), residual.end(), residual.begin(), 0.0);
  if (!std::isfinite(squared)) {
    restart();
  } else if (steps_ <= states_) {
    ++steps_;
    start_error_ = std::max(start_error_, overshoot * std::sqrt(squared));
  } else {
    start_error_ = start_error_ > 1 ? start_error_ * decay_ : 0;
    if (squared > std::pow(far_residual + start_error_, 2)) {
      residual.cwiseAbs().maxCoeff(&worst_);
      return true;
    }
  }
  return false;
}

void ResidualCheck::restart() {
  predictor_.state().setZero();
  steps_ = 0;
  start_error_ = 0;
}

}  // namespace plantveil
