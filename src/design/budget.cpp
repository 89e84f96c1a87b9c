#include "design/budget.hpp"

#include <cmath>
#include <limits>

#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {

Budget::Budget(Limits limits, Index steps)
    : limits_(std::move(limits)), steps_(steps), outputs_(limits_.background.rows()) {
  const Vector background = symmetric_eigenvalues(limits_.background);
  if (limits_.alarms == AlarmLimit::ellipsoid) {
    const double quantile = chi_squared_upper_quantile(static_cast<double>(outputs_), limits_.rate);
    room_ = limits_.threshold / quantile - 1 - background.maxCoeff();
  } else if (limits_.alarms == AlarmLimit::quantile) {
    const double quantile = upper_quantile({background.array() + 1}, limits_.rate).value;
    room_ = limits_.threshold - quantile;
    last_quantiles_ = Vector::Constant(steps, quantile);
  }
}

Load Budget::no_load() const {
  return zero_load(outputs_, limits_.variance.size(), steps_);
}

Load Budget::unit_multipliers() const {
  const Vector capped = limits_.variance.array().isFinite().cast<double>();
  Load unit{{}, (capped / std::max(1.0, capped.sum())).replicate(1, steps_)};
  if (limits_.alarms != AlarmLimit::none) {
    unit.residual =
        identity(limits_.alarms == AlarmLimit::ellipsoid ? outputs_ : 1).replicate(1, steps_);
  }
  return unit;
}

Budget::Tangent Budget::quantile_constraint(const Matrix& added, Index step) const {
  const auto [values, vectors] = symmetric_eigen(added + limits_.background);
  const Quantile quantile =
      upper_quantile({values.array().max(0) + 1}, limits_.rate, last_quantiles_(step));
  last_quantiles_(step) = quantile.value;
  return {(quantile.value - limits_.threshold) / room_,
          vectors * (quantile.gradient / room_).asDiagonal() * vectors.transpose()};
}

// The next two update the multipliers λ to (λ + penalty · c)₊, set the prices, and return λ · c.

double Budget::price_ellipsoids(const Load& load, double penalty, Pricing& pricing) const {
  Matrix constraint;
  double product = 0;
  for (Index first = 0; first < load.residual.cols(); first += outputs_) {
    auto multiplier = pricing.multipliers.residual.middleCols(first, outputs_);
    constraint = load.residual.middleCols(first, outputs_) / room_;
    constraint.diagonal().array() -= 1;
    multiplier = positive_part(multiplier + penalty * constraint);
    product += multiplier.cwiseProduct(constraint).sum();
  }
  pricing.prices.residual = pricing.multipliers.residual / room_;
  return product;
}

double Budget::price_quantiles(const Load& load, double penalty, Pricing& pricing) const {
  double product = 0;
  for (Index step = 0; step < steps_; ++step) {
    const auto [value, gradient] =
        quantile_constraint(load.residual.middleCols(step * outputs_, outputs_), step);
    double& multiplier = pricing.multipliers.residual(step);
    multiplier = std::max(0.0, multiplier + penalty * value);
    pricing.prices.residual.middleCols(step * outputs_, outputs_) = multiplier * gradient;
    product += multiplier * value;
  }
  return product;
}

Pricing Budget::price(const Load& load, const Load& multipliers, Penalty penalty) const {
  const auto& [alarm_multipliers, cap_multipliers] = multipliers;
  const Load unit = unit_multipliers();
  const double alarm_level =
      alarm_multipliers.cwiseProduct(unit.residual).sum() / std::max(1.0, unit.residual.sum());
  const double alarm_penalty = penalty.stiffness * std::max(alarm_level, penalty.least_level);
  const Vector cap_penalties = penalty.stiffness * cap_multipliers.rowwise().mean().cwiseMax(
                                                       penalty.least_level * unit.variance.col(0));

  Pricing pricing{.prices = no_load(), .multipliers = multipliers};
  const Vector per_cap = limits_.variance.cwiseInverse();
  const Matrix caps = (per_cap.asDiagonal() * load.variance).array() - 1;
  pricing.multipliers.variance = (cap_multipliers + cap_penalties.asDiagonal() * caps).cwiseMax(0);
  pricing.prices.variance = per_cap.asDiagonal() * pricing.multipliers.variance;
  double product = pricing.multipliers.variance.cwiseProduct(caps).sum();
  if (limits_.alarms == AlarmLimit::ellipsoid) {
    product += price_ellipsoids(load, alarm_penalty, pricing);
  } else if (limits_.alarms == AlarmLimit::quantile) {
    product += price_quantiles(load, alarm_penalty, pricing);
  }
  pricing.allowance = dot(pricing.prices, load) - product;
  if (penalty.stiffness == 0) {
    pricing.value = product;
    return pricing;
  }

  // The value is (λ₊² − λ²) / (2 penalty), for each constraint.
  const Vector softness = (cap_penalties.array() > 0).select(cap_penalties.cwiseInverse(), 0.0);
  const Load change = pricing.multipliers + -1.0 * multipliers;
  const Load off{change.residual / alarm_penalty, softness.asDiagonal() * change.variance};
  pricing.value = dot(off, pricing.multipliers + multipliers) / 2;
  pricing.violation =
      std::max(off.residual.lpNorm<Eigen::Infinity>(), off.variance.lpNorm<Eigen::Infinity>());
  return pricing;
}

/// The lesser of `known` and this step's headroom.
double Budget::alarm_headroom(const Matrix& added, Index step, double known) const {
  if (limits_.alarms == AlarmLimit::none || !(added.trace() > 0)) {
    return known;
  }
  if (limits_.alarms == AlarmLimit::ellipsoid) {
    return std::min(known, room_ / symmetric_eigenvalues(added).maxCoeff());
  }
  double factor = std::isfinite(known) ? known : room_ / added.trace();
  for (int iteration = 0; iteration < 50; ++iteration) {
    const auto [value, gradient] = quantile_constraint(factor * added, step);
    if (value <= 0 && factor == known) {
      break;
    }
    const double newton = -value / gradient.cwiseProduct(added).sum();
    factor = std::max(factor + newton, factor / (2 + std::abs(value)));
    if (std::abs(value) < 1e-7) {
      break;
    }
  }
  return std::min(known, factor);
}

double Budget::headroom(const Load& load) const {
  double factor = 1 / (limits_.variance.cwiseInverse().asDiagonal() * load.variance).maxCoeff();
  for (Index step = 0; step < steps_; ++step) {
    factor = alarm_headroom(load.residual.middleCols(step * outputs_, outputs_), step, factor);
  }
  // The margin covers rounding in these figures, and in the released values.
  return factor * (1 - 2e-8);
}

}  // namespace plantveil
