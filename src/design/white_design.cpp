// The baseline: independent white noise on each channel, with variance in proportion to that of
// the channel's residual, up to its cap.
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <limits>

#include "analysis/certify.hpp"
#include "design/task.hpp"
#include "model/mechanism_parts.hpp"
#include "model/signals.hpp"

namespace plantveil {
namespace {

/// The deviations min(t · pattern, cap), with the largest t that the budget allows.
Vector largest_feasible(const Vector& pattern, const Task& task, const StateSpace& map) {
  const Constraints constraints{task.limits, 1};
  const Vector caps = task.limits.variance.cwiseSqrt();
  const auto at = [&](double log_level) -> Vector {
    return (std::exp(log_level) * pattern).cwiseMin(caps);
  };
  Limits alarms_only = task.limits;
  alarms_only.variance.setConstant(std::numeric_limits<double>::infinity());
  const Constraints alarms{alarms_only, 1};
  const auto added = [&](const Vector& deviations) {
    return added_by_filter(static_gain(white_factor(deviations)), map);
  };
  const auto slack = [&](double log_level) {
    return alarms.feasible_scale(added(at(log_level))) - 1;
  };

  // Caps only lower the noise, so the level without them is a lower end.
  constexpr double highest = 60;
  const double lowest = std::min(highest, std::log(alarms.feasible_scale(added(pattern))) / 2);
  double level = highest;
  if (lowest < highest && slack(lowest) < 1e-9) {
    level = lowest;
  } else if (slack(highest) < 0) {
    level = boost::math::tools::bisect(slack, lowest, highest, [](double low, double high) {
              return high - low < 1e-9;
            }).first;
  }
  const Vector deviations = at(level);
  return deviations * std::sqrt(std::min(1.0, constraints.feasible_scale(added(deviations))));
}

}  // namespace

Outcome design_white(const Task& task, Monitor& monitor) {
  const Plant& plant = task.mechanism.plant;
  const Index outputs = plant.C.rows();
  const StateSpace map = residual_map(plant, task.mechanism.predictor);
  // An input has no residual; its unit is the noise that weighs as much in the statistic.
  Vector units = channel_scales(plant, task.mechanism.predictor);
  units.head(outputs) = task.mechanism.predictor.residual_covariance.diagonal().cwiseSqrt();
  units = units.array().isFinite().select(units, task.limits.variance.cwiseSqrt());
  Vector pattern = Vector::Zero(units.size());
  pattern(task.hiding) = units(task.hiding);
  pattern(task.entropic) = units(task.entropic);

  const auto noise_for = [&](double log_input_ratio) {
    Vector tilted = pattern;
    tilted.tail(plant.B.cols()) *= std::exp(log_input_ratio);
    const Vector deviations = tilted.isZero(0) ? tilted : largest_feasible(tilted, task, map);
    return stream_noise(static_gain(white_factor(deviations)));
  };
  double log_input_ratio = 0;
  if (!pattern.tail(plant.B.cols()).isZero(0)) {
    // The one free choice: how to split the budget between outputs and inputs.
    Mechanism trial = task.mechanism;
    const auto cost = [&](double log_ratio) {
      monitor.report();
      trial.noise = noise_for(log_ratio);
      return certify(trial, task.eavesdropper).cost;
    };
    log_input_ratio = boost::math::tools::brent_find_minima(cost, -6.0, 6.0, 8).first;
  }
  return {noise_for(log_input_ratio), -std::numeric_limits<double>::infinity()};
}

}  // namespace plantveil
