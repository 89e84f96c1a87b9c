#include "attack/rounding.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "identify/moments.hpp"
#include "identify/quirks.hpp"
#include "numeric/linalg.hpp"

namespace plantveil::attack {
namespace {

// A missing cell takes the last value, or at the top the mean.
Vector without_holes(Vector values) {
  double last = identify::scaling_of(values).mean[0];
  for (double& value : values) last = value = std::isfinite(value) ? value : last;
  return values;
}

// What is left of each masked value after rounding it to the raw values' grid.
Vector off_the_grid(const Vector& raw, const Vector& masked, double step) {
  const double turn = 2 * std::numbers::pi / step;
  const Eigen::ArrayXd phase = turn * (raw.array() - raw[0]);
  const double origin = raw[0] + std::atan2(phase.sin().sum(), phase.cos().sum()) / turn;
  return masked.unaryExpr([&](double value) { return std::remainder(value - origin, step); });
}

// The same for the nearest of the raw values.
Vector off_the_levels(Vector raw, const Vector& masked) {
  std::sort(raw.begin(), raw.end());
  return masked.unaryExpr([&](double value) {
    const auto above = std::lower_bound(raw.begin(), raw.end() - 1, value);
    const double under = value - *above;
    const double over = above == raw.begin() ? under : value - *(above - 1);
    return std::abs(under) < std::abs(over) ? under : over;
  });
}

// The rows at which a held value is renewed, and then the number of rows. A regular schedule is no
// secret. Otherwise the eavesdropper goes by the jumps that are too large for the noise.
std::vector<Index> renewals(const Vector& raw, const Vector& masked) {
  const Index size = raw.size();
  const auto jumps = [&](const Vector& values, double least) {
    std::vector<Index> rows;
    for (Index row = 1; row <= size; ++row) {
      if (row == size || std::abs(values[row] - values[row - 1]) > least) rows.push_back(row);
    }
    return rows;
  };
  std::vector<Index> changes = jumps(raw, 0);
  Index on_beat = 0;
  for (std::size_t i = 2; i < changes.size(); ++i) {
    const Index gap = changes[i] - changes[i - 1];
    if (gap > 1 && gap == changes[i - 1] - changes[i - 2]) ++on_beat;
  }
  if (2 * on_beat > std::ssize(changes)) return changes;
  const Vector noise = masked - raw;
  const Vector moves = noise.tail(size - 1) - noise.head(size - 1);
  return jumps(masked, 3 * moves.norm() / std::sqrt(size));
}

// While a value is held, the masked one moves with the noise alone. That gives two guesses: how far
// it lies from its stretch's mean, and how far it has just moved.
Matrix off_the_held_value(const Vector& raw, const Vector& masked) {
  Matrix guesses = Matrix::Zero(raw.size(), 2);
  Index first = 0;
  for (const Index end : renewals(raw, masked)) {
    const double mean = masked.segment(first, end - first).mean();
    for (Index row = first; row < end; ++row) {
      guesses(row, 0) = masked[row] - mean;
      guesses(row, 1) = row > first ? masked[row] - masked[row - 1] : 0;
    }
    first = end;
  }
  return guesses;
}

}  // namespace

Matrix noise_guesses(const Vector& raw_values, const Vector& masked_values) {
  const Vector raw = without_holes(raw_values);
  const Vector masked = without_holes(masked_values);
  Matrix guesses(raw.size(), 0);
  const double noise = (masked - raw).norm() / std::sqrt(raw.size());
  if (noise == 0) return guesses;
  const identify::ColumnTraits traits = identify::examine(raw);
  if (traits.step && (traits.coarse() || *traits.step > noise)) {
    guesses = off_the_grid(raw, masked, *traits.step);
  } else if (traits.levels <= 2 || traits.few_levels) {
    guesses = off_the_levels(raw, masked);
  }
  return traits.held ? side_by_side(guesses, off_the_held_value(raw, masked)) : guesses;
}

}  // namespace plantveil::attack
