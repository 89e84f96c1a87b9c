#include "attack/features.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iterator>
#include <map>
#include <numbers>
#include <optional>
#include <utility>

namespace plantveil::attack {
namespace {

constexpr std::array<Index, 3> memory_lengths{8, 32, 128};
constexpr double seconds_per_day = 86'400;

std::vector<double> finite_values(const Eigen::Ref<const Vector>& series) {
  std::vector<double> finite;
  std::ranges::copy_if(series, std::back_inserter(finite),
                       [](double value) { return std::isfinite(value); });
  return finite;
}

double value_at_share(std::vector<double>& values, double share) {
  const auto place = values.begin() + static_cast<Index>(share * (std::ssize(values) - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

// The median, and how far from it the given share of the other values lie.
std::pair<double, double> centre_and_spread(const Eigen::Ref<const Vector>& series, double share) {
  std::vector<double> finite = finite_values(series);
  if (finite.empty()) return {0, 0};
  const double median = value_at_share(finite, 0.5);
  std::erase(finite, median);
  for (double& value : finite) value = std::abs(value - median);
  return {median, finite.empty() ? 0 : value_at_share(finite, share)};
}

// A few codes such as −9999 would make a column useless to a regression. Nothing if it has none.
std::optional<Vector> without_wild_values(const Eigen::Ref<const Vector>& series) {
  const auto [median, spread] = centre_and_spread(series, 0.6);
  const Eigen::ArrayX<bool> wild = (series.array() - median).abs() > 200 * spread;
  if (!wild.any()) return std::nullopt;
  return wild.select(std::nan(""), series);
}

// A blank takes the last value before it. Far out, the scale turns logarithmic, or a code such as
// 1e38 would round the other values away.
void fill_and_tame(Eigen::Ref<Vector> series) {
  const auto [median, spread] = centre_and_spread(series, 0.5);
  const double reach = std::min(1e4 * spread, 1e150);
  double last = 0;
  for (double& value : series) {
    if (std::isfinite(value)) last = value - median;
    if (std::isfinite(value) && std::abs(last) > reach) {
      last = std::copysign(reach * (1 + std::log(std::abs(last)) - std::log(reach)), last);
    }
    value = last;
  }
}

// Standardised, and on a binary grid on which sums are exact: equal values give equal features.
void make_running_sums(Eigen::Ref<Vector> series) {
  constexpr double grid = 0x1p-28;
  fill_and_tame(series);
  series.array() -= series.mean();
  const double deviation = series.norm() / std::sqrt(series.size());
  const double scale = deviation > 0 ? 1 / (deviation * grid) : 0;
  double sum = 0;
  for (double& value : series) value = sum += std::rint(value * scale) * grid;
}

}  // namespace

Features::Features(Intercepted table, std::span<const Index> rows, Index lags)
    : column_sums_(std::move(table.values)) {
  const std::vector<Index>& starts = table.run_starts;
  for (const Index row : rows) {
    const auto next = std::ranges::upper_bound(starts, row);
    places_.push_back({.row = row,
                       .run_first = next == starts.begin() ? 0 : *(next - 1),
                       .run_last = (next == starts.end() ? column_sums_.rows() : *next) - 1});
  }
  for (const Index column : table.categorical) add_levels(column);
  for (Index column = 0; column < column_sums_.cols(); ++column) {
    add_pattern({Clue::Kind::blanks, column},
                column_sums_.col(column).array().isFinite().cast<double>());
    if (std::optional<Vector> tame = without_wild_values(column_sums_.col(column))) {
      add_values(column, keep(std::move(*tame)), lags);
    }
    make_running_sums(column_sums_.col(column));
    add_values(column, column, lags);
  }
  if (table.times.size() > 0) {
    add_gaps(table.times, starts);
    add_clock(table.times);
  }
  std::ranges::stable_sort(list_, {}, &Feature::tier);
}

void Features::add_values(Index column, Index series, Index lags) {
  const auto add = [&](Tier tier, Index from, Index to) {
    list_.push_back({{Clue::Kind::values, column}, tier, series, from, to});
  };
  add(Tier::present, 0, 0);
  for (Index lag = 1; lag <= lags; ++lag) {
    for (const Index shift : {-lag, lag}) add(lag == 1 ? Tier::adjacent : Tier::near, shift, shift);
  }
  for (const Index length : memory_lengths) {
    add(Tier::memory, -length, -1);
    add(Tier::memory, 1, length);
  }
}

// When something happens, and how often it does in the rows around.
void Features::add_pattern(const Clue& clue, Vector series) {
  if (series.minCoeff() == series.maxCoeff()) return;
  const Index number = keep(std::move(series));
  list_.push_back({clue, Tier::present, number, 0, 0});
  for (const Index length : {Index{1}, memory_lengths[0], memory_lengths[1], memory_lengths[2]}) {
    list_.push_back({clue, Tier::pattern_memory, number, -length, -1});
    list_.push_back({clue, Tier::pattern_memory, number, 1, length});
  }
}

// The commonest codes get a series each. Trees can still pick the others out of the column itself.
void Features::add_levels(Index column) {
  constexpr std::size_t most_levels = 24;
  std::map<double, Index> counts;
  for (const double code : finite_values(column_sums_.col(column))) ++counts[code];
  std::vector<std::pair<double, Index>> levels(counts.begin(), counts.end());
  std::ranges::stable_sort(levels, std::greater{}, &std::pair<double, Index>::second);
  levels.resize(std::min(levels.size(), most_levels));
  for (const auto& level : levels) {
    add_pattern({Clue::Kind::values, column},
                (column_sums_.col(column).array() == level.first).cast<double>());
  }
}

// The time since the row before, in usual steps, on a scale on which one long gap is no outlier.
void Features::add_gaps(const Vector& times, std::span<const Index> run_starts) {
  Vector steps = Vector::Constant(times.size(), std::nan(""));
  for (Index row = 1; row < times.size(); ++row) {
    if (!std::ranges::binary_search(run_starts, row)) steps[row] = times[row] - times[row - 1];
  }
  std::vector<double> known = finite_values(steps);
  std::erase_if(known, [](double step) { return step <= 0; });
  if (known.empty()) return;
  const double usual = value_at_share(known, 0.5);
  for (double& step : steps) {
    // To a hundredth of a step, which is far above the rounding of the times.
    step = std::asinh(std::isfinite(step) ? std::rint(100 * step / usual) / 100 : 1);
  }
  add_pattern({Clue::Kind::gaps}, std::move(steps));
}

// In a log of under two days, the time of day only numbers the rows, and teaches nothing about
// another day. The same holds for weekends in a log of under a week.
void Features::add_clock(const Vector& times) {
  const std::vector<double> known = finite_values(times);
  if (known.empty()) return;
  const double days = (std::ranges::max(known) - std::ranges::min(known)) / seconds_per_day;
  if (days < 2) return;
  const auto add = [&](const std::function<double(double)>& of_day) {
    Vector series = times / seconds_per_day;
    for (double& day : series) day = std::isfinite(day) ? of_day(day) : day;
    list_.push_back({{Clue::Kind::clock}, Tier::clock, keep(std::move(series)), 0, 0});
  };
  const auto fraction = [](double x) { return x - std::floor(x); };
  add(fraction);
  for (const double harmonic : {1.0, 2.0, 3.0}) {
    for (const double phase : {0.0, 0.25}) {
      add([&](double day) {
        return std::sin(2 * std::numbers::pi * (harmonic * fraction(day) + phase));
      });
    }
  }
  // Day 0 was a Thursday.
  if (days >= 7) add([&](double day) { return fraction((day - 2) / 7) < 2.0 / 7 ? 1.0 : 0.0; });
}

Index Features::keep(Vector series) {
  make_running_sums(series);
  other_sums_.push_back(std::move(series));
  return column_sums_.cols() + std::ssize(other_sums_) - 1;
}

void Features::fill(Index feature, Index first, std::span<double> values) const {
  const Feature& window = list_[feature];
  const Index other = window.series - column_sums_.cols();
  const double* sums =
      other < 0 ? column_sums_.col(window.series).data() : other_sums_[other].data();
  const Place* place = places_.data() + first;
  for (double& value : values) {
    const Index from = std::clamp(place->row + window.from, place->run_first, place->run_last);
    const Index to = std::clamp(place->row + window.to, place->run_first, place->run_last);
    value = (sums[to] - (from > 0 ? sums[from - 1] : 0)) / static_cast<double>(to - from + 1);
    ++place;
  }
}

Matrix Features::design_matrix(std::span<const Index> features, Index first, Index count) const {
  Matrix table(count, 1 + std::ssize(features));
  table.col(0).setOnes();
  for (Index j = 1; j < table.cols(); ++j) {
    fill(features[j - 1], first, {table.col(j).data(), static_cast<std::size_t>(count)});
  }
  return table;
}

}  // namespace plantveil::attack
