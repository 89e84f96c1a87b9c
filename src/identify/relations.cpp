#include "identify/relations.hpp"

#include <algorithm>
#include <cmath>

#include "identify/moments.hpp"
#include "identify/timeline.hpp"

namespace plantveil::identify {
namespace {

// A column whose variance is explained but for this share is explained exactly.
constexpr double exact_share = 1e-10;

// Least squares by the sweep operator: variables become regressors one at a time, and what is left
// of all the others is known throughout.
class Regressions {
 public:
  Regressions(const Matrix& values, std::span<const Index> steps, Index lags) {
    const auto count = static_cast<double>(steps.size());
    Vector mean = Vector::Zero(values.cols() * (lags + 1));
    for (Index j = 0; j < mean.size(); ++j) {
      for (const Index step : steps) mean[j] += values(step - j / values.cols(), j % values.cols());
    }
    mean /= count;
    table_ = window_products(values, steps, lags) / count - mean * mean.transpose();
  }

  [[nodiscard]] double unexplained(Index variable) const { return table_(variable, variable); }
  [[nodiscard]] double coefficient(Index regressor, Index variable) const {
    return table_(regressor, variable);
  }
  [[nodiscard]] const std::vector<Index>& regressors() const { return regressors_; }

  // Does nothing for a variable that the regressors explain already.
  void add_regressor(Index variable) {
    const double pivot = unexplained(variable);
    if (pivot <= exact_share) return;
    const Vector column = table_.col(variable);
    const Vector coefficients = column / pivot;
    table_.noalias() -= coefficients * column.transpose();
    table_.col(variable) = coefficients;
    table_.row(variable) = coefficients.transpose();
    table_(variable, variable) = -1 / pivot;
    regressors_.push_back(variable);
  }

 private:
  Matrix table_;
  std::vector<Index> regressors_;
};

Relation relation_of(const Regressions& regressions, Index column, const Vector& deviation) {
  const Index width = deviation.size();
  Relation relation{.column = column, .sources = {}};
  const double least = std::max(1e-3, 10 * std::sqrt(std::abs(regressions.unexplained(column))));
  for (const Index regressor : regressions.regressors()) {
    const double coefficient = regressions.coefficient(regressor, column);
    // A term may matter to the sum's last digits, though it is too small to be named.
    if (std::abs(coefficient) >
        std::max(1e-9, std::sqrt(std::abs(regressions.unexplained(column))))) {
      relation.terms.push_back({regressor % width, regressor / width,
                                coefficient * deviation[column] / deviation[regressor % width]});
    }
    if (std::abs(coefficient) < least) continue;
    relation.sources.push_back(regressor % width);
    relation.uses_past = relation.uses_past || regressor >= width;
  }
  std::ranges::sort(relation.sources);
  relation.sources.erase(std::unique(relation.sources.begin(), relation.sources.end()),
                         relation.sources.end());
  relation.exact = regressions.unexplained(column) <= exact_share;
  return relation;
}

// Rounding to a step q adds the variance q²/12, to the column and to each of its regressors.
bool only_rounding_is_left(const Regressions& regressions, Index column,
                           std::span<const ColumnTraits> traits, const Vector& deviation) {
  const auto rounding = [&](Index j) {
    return std::pow(traits[j].step.value_or(0) / deviation[j], 2) / 12;
  };
  double expected = rounding(column);
  for (const Index j : regressions.regressors()) {
    expected += std::pow(regressions.coefficient(j, column), 2) * rounding(j);
  }
  const double movement = std::pow(traits[column].typical_change / deviation[column], 2);
  return regressions.unexplained(column) <= std::min(3 * expected, 1e-2 * movement);
}

}  // namespace

std::optional<std::vector<Relation>> find_relations(Matrix values, std::span<const Index> age,
                                                    std::span<const ColumnTraits> traits) {
  const Index width = values.cols();
  const Scaling scaling = scaling_of(values);
  const Matrix z = standardised(std::move(values), scaling);
  const std::vector<Index> rows = complete_windows(z, age, 0);
  if (std::ssize(rows) < width + 20) return std::nullopt;

  std::vector<Relation> relations;
  Regressions in_row(z, rows, 0);
  for (Index column = 0; column < width; ++column) {
    if (in_row.unexplained(column) <= exact_share ||
        only_rounding_is_left(in_row, column, traits, scaling.deviation)) {
      relations.push_back(relation_of(in_row, column, scaling.deviation));
    } else {
      in_row.add_regressor(column);
    }
  }

  constexpr Index lags = 2;
  const std::vector<Index> ends = complete_windows(z, age, lags);
  if (std::ssize(ends) < (lags + 1) * width + 20) return relations;
  Regressions with_past(z, ends, lags);
  for (Index lag = 1; lag <= lags; ++lag) {
    for (const Index column : in_row.regressors()) with_past.add_regressor(lag * width + column);
  }
  for (const Index column : in_row.regressors()) {
    if (with_past.unexplained(column) <= exact_share) {
      relations.push_back(relation_of(with_past, column, scaling.deviation));
    }
    with_past.add_regressor(column);
  }
  return relations;
}

Vector own_novelty(const Matrix& values, std::span<const Index> age) {
  constexpr Index lags = 4;
  const Matrix z = standardised(values, scaling_of(values));
  Vector novelty = Vector::Ones(z.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    const Matrix column = z.col(j);
    const std::vector<Index> ends = complete_windows(column, age, lags);
    if (std::ssize(ends) < 20) continue;
    Regressions regressions(column, ends, lags);
    for (Index lag = 1; lag <= lags; ++lag) regressions.add_regressor(lag);
    novelty[j] = std::max(regressions.unexplained(0), 0.0);
  }
  return novelty;
}

}  // namespace plantveil::identify
