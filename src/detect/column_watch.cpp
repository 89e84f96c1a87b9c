#include "detect/column_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/monitoring_check.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
/// An invariant has no deviation to measure by. Its breach outweighs any ordinary evidence.
constexpr double breach_evidence = 1000;
/// With this much evidence of its own, another column of the invariant takes the blame.
constexpr double clear_evidence = 5;

}  // namespace

ColumnWatch::ColumnWatch(const Plant& plant, bool with_invariants)
    : columns_(channel_names(plant)) {
  if (!plant.monitoring) return;
  for (const Condition& condition : plant.monitoring->off) {
    off_.push_back({condition, place(condition.column)});
  }
  for (const Invariant& invariant : plant.monitoring->invariants) {
    if (!with_invariants) break;
    Check check{.invariant = invariant, .columns = {}, .when = {}};
    for (const Invariant::Term& term : invariant.terms) {
      check.columns.push_back(place(term.column));
      if (std::ranges::count(summed_, check.columns.back()) == 0) {
        summed_.push_back(check.columns.back());
      }
    }
    if (invariant.when) check.when = {*invariant.when, place(invariant.when->column)};
    checks_.push_back(std::move(check));
  }
  digits_.resize(columns_.size());
  rows_.setConstant(std::ssize(columns_), longest_lag + 1, unknown);
}

Index ColumnWatch::place(const std::string& name) {
  for (Index i = 0; i < std::ssize(columns_); ++i) {
    if (columns_[i] == name) return i;
  }
  columns_.push_back(name);
  extra_.push_back(name);
  return std::ssize(columns_) - 1;
}

void ColumnWatch::step(const Sample& sample, std::span<const double> extra) {
  if (!extra.empty() && extra.size() != extra_.size()) {
    throw InputError(fmt::format("a sample has {} watched values, expected {}: {}", extra.size(),
                                 extra_.size(), listed(extra_)));
  }
  for (Index lag = longest_lag; lag > 0; --lag) rows_.col(lag) = rows_.col(lag - 1);
  rows_.col(0).setConstant(unknown);
  double* next = std::copy(sample.outputs.begin(), sample.outputs.end(), rows_.data());
  std::ranges::copy(extra, std::copy(sample.inputs.begin(), sample.inputs.end(), next));
  for (const Index column : summed_) digits_[column].add(rows_(column, 0));
  for (Check& check : checks_) check.side = side_of(check);
}

void ColumnWatch::forget_rows() {
  rows_.setConstant(unknown);
}

int ColumnWatch::side_of(const Check& check) const {
  if (check.when && !check.when->condition.holds(rows_(check.when->column, 0))) return 0;
  const auto& [terms, low, high, when] = check.invariant;
  double sum = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double value = rows_(check.columns[i], terms[i].lag);
    if (!std::isfinite(value)) return 0;
    sum += terms[i].coefficient * value;
  }
  if (sum >= low && sum <= high) return 0;

  // These rows may have fewer digits than the fitted log, or have been through single precision.
  double slack = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double value = rows_(check.columns[i], terms[i].lag);
    const double step = digits_[check.columns[i]].rounding_step(value);
    const double error = step > 2 * terms[i].resolution ? step / 2 : 0;
    slack += std::abs(terms[i].coefficient) *
             (error + std::abs(value) * std::numeric_limits<float>::epsilon());
  }
  if (sum > high + slack) return 1;
  return sum < low - slack ? -1 : 0;
}

bool ColumnWatch::off() const {
  return std::ranges::any_of(
      off_, [&](const PlacedCondition& one) { return one.condition.holds(rows_(one.column, 0)); });
}

Index ColumnWatch::broken() const {
  return std::ranges::count_if(checks_, [](const Check& check) { return check.side != 0; });
}

void ColumnWatch::blame(std::span<double> contributions) const {
  const std::vector<double> own(contributions.begin(), contributions.end());
  for (const Check& check : checks_) {
    if (check.side == 0) continue;
    std::size_t blamed = 0;
    double most = clear_evidence;
    for (std::size_t i = 0; i < check.columns.size(); ++i) {
      const double side = check.side * std::copysign(1.0, check.invariant.terms[i].coefficient);
      if (side * own[check.columns[i]] <= most) continue;
      most = side * own[check.columns[i]];
      blamed = i;
    }
    contributions[check.columns[blamed]] = std::copysign(
        std::max(most, breach_evidence), check.side * check.invariant.terms[blamed].coefficient);
  }
}

void ColumnWatch::save(std::vector<double>& state) const {
  for (const Index column : summed_) {
    state.insert(state.end(), {static_cast<double>(digits_[column].decimals),
                               static_cast<double>(digits_[column].significant)});
    for (const double value : rows_.row(column)) {
      const bool known = std::isfinite(value);
      state.insert(state.end(), {known ? 1.0 : 0.0, known ? value : 0.0});
    }
  }
}

void ColumnWatch::restore(StateReader& state) {
  for (const Index column : summed_) {
    digits_[column] = {static_cast<int>(state.count()), static_cast<int>(state.count())};
    for (double& value : rows_.row(column)) {
      const bool known = state.count() != 0;
      value = state.number();
      if (!known) value = unknown;
    }
  }
}

}  // namespace plantveil
