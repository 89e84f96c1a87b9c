#include "design/constraints.hpp"

#include <cmath>
#include <limits>

#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {

Constraints::Constraints(Limits limits, Index steps)
    : limits_(std::move(limits)), steps_(steps), outputs_(limits_.background.rows()) {
  const Vector background = symmetric_eigenvalues(limits_.background);
  if (limits_.alarms == AlarmLimit::ellipsoid) {
    const double quantile = chi_squared_upper_quantile(static_cast<double>(outputs_), limits_.rate);
    slack_ = limits_.threshold / quantile - 1 - background.maxCoeff();
  } else if (limits_.alarms == AlarmLimit::quantile) {
    const double quantile = upper_quantile({background.array() + 1}, limits_.rate).value;
    slack_ = limits_.threshold - quantile;
    last_quantiles_ = Vector::Constant(steps, quantile);
  }
}

AddedCovariance Constraints::no_noise() const {
  return no_added_covariance(outputs_, limits_.variance.size(), steps_);
}

Multipliers Constraints::unit_multipliers() const {
  const Vector capped = limits_.variance.array().isFinite().cast<double>();
  Multipliers unit{{}, (capped / std::max(1.0, capped.sum())).replicate(1, steps_)};
  if (limits_.alarms != AlarmLimit::none) {
    unit.residual =
        identity(limits_.alarms == AlarmLimit::ellipsoid ? outputs_ : 1).replicate(1, steps_);
  }
  return unit;
}

Constraints::Tangent Constraints::quantile_constraint(const Matrix& added, Index step) const {
  const auto [values, vectors] = symmetric_eigen(added + limits_.background);
  const Quantile quantile =
      upper_quantile({values.array().max(0) + 1}, limits_.rate, last_quantiles_(step));
  last_quantiles_(step) = quantile.value;
  return {(quantile.value - limits_.threshold) / slack_,
          vectors * (quantile.gradient / slack_).asDiagonal() * vectors.transpose()};
}

// The next two set λ₊ = (λ + ρ c)₊ and Λ, and return ⟨λ₊, c⟩.

double Constraints::update_ellipsoids(const AddedCovariance& added, double penalty,
                                      ConstraintTerms& terms) const {
  Matrix constraint;
  double product = 0;
  for (Index first = 0; first < added.residual.cols(); first += outputs_) {
    auto multiplier = terms.multipliers.residual.middleCols(first, outputs_);
    constraint = added.residual.middleCols(first, outputs_) / slack_;
    constraint.diagonal().array() -= 1;
    multiplier = positive_part(multiplier + penalty * constraint);
    product += multiplier.cwiseProduct(constraint).sum();
  }
  terms.dual.residual = terms.multipliers.residual / slack_;
  return product;
}

double Constraints::update_quantiles(const AddedCovariance& added, double penalty,
                                     ConstraintTerms& terms) const {
  double product = 0;
  for (Index step = 0; step < steps_; ++step) {
    const auto [value, gradient] =
        quantile_constraint(added.residual.middleCols(step * outputs_, outputs_), step);
    double& multiplier = terms.multipliers.residual(step);
    multiplier = std::max(0.0, multiplier + penalty * value);
    terms.dual.residual.middleCols(step * outputs_, outputs_) = multiplier * gradient;
    product += multiplier * value;
  }
  return product;
}

ConstraintTerms Constraints::lagrangian_terms(const AddedCovariance& added,
                                              const Multipliers& multipliers,
                                              Penalty penalty) const {
  const auto& [alarm_multipliers, cap_multipliers] = multipliers;
  const Multipliers unit = unit_multipliers();
  const double alarm_level =
      alarm_multipliers.cwiseProduct(unit.residual).sum() / std::max(1.0, unit.residual.sum());
  const double alarm_penalty = penalty.rho * std::max(alarm_level, penalty.multiplier_floor);
  const Vector cap_penalties = penalty.rho * cap_multipliers.rowwise().mean().cwiseMax(
                                                 penalty.multiplier_floor * unit.variance.col(0));

  ConstraintTerms terms{.dual = no_noise(), .multipliers = multipliers};
  const Vector per_cap = limits_.variance.cwiseInverse();
  const Matrix caps = (per_cap.asDiagonal() * added.variance).array() - 1;
  terms.multipliers.variance = (cap_multipliers + cap_penalties.asDiagonal() * caps).cwiseMax(0);
  terms.dual.variance = per_cap.asDiagonal() * terms.multipliers.variance;
  double product = terms.multipliers.variance.cwiseProduct(caps).sum();
  if (limits_.alarms == AlarmLimit::ellipsoid) {
    product += update_ellipsoids(added, alarm_penalty, terms);
  } else if (limits_.alarms == AlarmLimit::quantile) {
    product += update_quantiles(added, alarm_penalty, terms);
  }
  terms.support = dot(terms.dual, added) - product;
  if (penalty.rho == 0) {
    terms.value = product;
    return terms;
  }

  // λ₊² − λ² = (λ₊ − λ)(λ₊ + λ). A channel with no cap has ρ = 0.
  const Vector per_penalty = (cap_penalties.array() > 0).select(cap_penalties.cwiseInverse(), 0.0);
  const Multipliers change = terms.multipliers + -1.0 * multipliers;
  const Multipliers off{change.residual / alarm_penalty,
                        per_penalty.asDiagonal() * change.variance};
  terms.value = dot(off, terms.multipliers + multipliers) / 2;
  terms.violation =
      std::max(off.residual.lpNorm<Eigen::Infinity>(), off.variance.lpNorm<Eigen::Infinity>());
  return terms;
}

/// The lesser of `known` and this step's feasible scale.
double Constraints::feasible_scale_at(const Matrix& added, Index step, double known) const {
  if (limits_.alarms == AlarmLimit::none || !(added.trace() > 0)) {
    return known;
  }
  if (limits_.alarms == AlarmLimit::ellipsoid) {
    return std::min(known, slack_ / symmetric_eigenvalues(added).maxCoeff());
  }
  double factor = std::isfinite(known) ? known : slack_ / added.trace();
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

double Constraints::feasible_scale(const AddedCovariance& added) const {
  double factor = 1 / (limits_.variance.cwiseInverse().asDiagonal() * added.variance).maxCoeff();
  for (Index step = 0; step < steps_; ++step) {
    factor = feasible_scale_at(added.residual.middleCols(step * outputs_, outputs_), step, factor);
  }
  // The margin covers rounding in these figures, and in the released values.
  return factor * (1 - 2e-8);
}

}  // namespace plantveil
