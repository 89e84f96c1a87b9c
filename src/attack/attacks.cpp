#include "attack/attacks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "attack/regression.hpp"
#include "identify/moments.hpp"
#include "identify/quirks.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {
namespace {

// A missing cell takes its column's last value, or at the top its mean.
Matrix without_holes(Matrix values) {
  const Vector mean = identify::scaling_of(values).mean;
  for (Index j = 0; j < values.cols(); ++j) {
    double last = mean[j];
    for (double& value : values.col(j)) last = value = std::isfinite(value) ? value : last;
  }
  return values;
}

// The present row comes first, then the rows one step away, and so on. Few rows may be better
// spent on few lags, so the nearer ones are tried alone too.
Vector linear_estimate(const Matrix& signals, const Intercepted& data) {
  const Index m = signals.cols();
  Matrix features(std::ssize(data.steps), m * (2 * data.lags + 1));
  for (Index j = 0; j < features.cols(); ++j) {
    const Index place = j / m;
    const Index shift = place % 2 == 0 ? place / 2 : -(place + 1) / 2;
    for (Index i = 0; i < features.rows(); ++i)
      features(i, j) = signals(data.steps[i] + shift, j % m);
  }
  const std::array widths{m, std::min(3 * m, features.cols()), features.cols()};
  return held_out_estimate(features, data.truth, widths);
}

// max(0, x − knot) at evenly spaced quantiles: with x, they span the piecewise linear functions.
Matrix hinges(const Vector& x, Index knots) {
  Vector sorted = x;
  std::sort(sorted.begin(), sorted.end());
  Matrix features(x.size(), knots + 1);
  features.col(0) = x;
  for (Index i = 1; i <= knots; ++i) {
    features.col(i) = (x.array() - sorted[i * x.size() / (knots + 1)]).max(0.0);
  }
  return features;
}

// One layer of a neural network whose weights are drawn, not trained. Each unit bends at a row of
// the data, and weighs the first input as much as all the others.
Matrix random_units(const Matrix& inputs, Index units) {
  const Matrix z = identify::standardised(inputs, identify::scaling_of(inputs));
  std::mt19937_64 random;
  std::normal_distribution<double> normal;
  Matrix weights(z.cols(), units);
  for (double& weight : weights.reshaped()) weight = normal(random);
  weights.row(0) *= std::sqrt(static_cast<double>(z.cols()));
  Matrix features = z * weights;
  for (auto unit : features.colwise()) {
    const double bend = unit[static_cast<Index>(random() % z.rows())];
    unit = (unit.array() - bend).max(0.0);
  }
  return features;
}

// Learns what the linear estimate misses: from a curve through that estimate, then also a curve for
// each channel, then also their interactions.
Vector nonlinear_estimate(const Matrix& signals, const Intercepted& data, const Vector& linear) {
  constexpr Index units = 150;
  const Matrix present = signals(data.steps, Eigen::all);
  const Index knots = std::clamp<Index>(120 / present.cols(), 1, 12);
  const Matrix curve = hinges(linear, 16);
  Matrix features(present.rows(), curve.cols() + (knots + 1) * present.cols() + units);
  features.leftCols(curve.cols()) = curve;
  for (Index j = 0; j < present.cols(); ++j) {
    features.middleCols(curve.cols() + j * (knots + 1), knots + 1) = hinges(present.col(j), knots);
  }
  features.rightCols(units) = random_units(side_by_side(linear, present), units);
  const std::array widths{Index{0}, curve.cols(), features.cols() - units, features.cols()};
  return linear + held_out_estimate(features, data.truth - linear, widths);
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

// Guesses at the noise on each channel whose raw values can be guessed. The raw log only tells the
// eavesdropper what a data sheet would: the sensors' steps and levels, and the size of the noise.
Matrix noise_guesses(const Matrix& raw, const Matrix& masked) {
  Matrix guesses(raw.rows(), 0);
  for (Index j = 0; j < raw.cols(); ++j) {
    const identify::ColumnTraits traits = identify::examine(raw.col(j));
    const double noise = (masked.col(j) - raw.col(j)).norm() / std::sqrt(raw.rows());
    if (traits.step && (traits.coarse() || *traits.step > noise)) {
      guesses = side_by_side(guesses, off_the_grid(raw.col(j), masked.col(j), *traits.step));
    } else if (traits.levels <= 2 || traits.few_levels) {
      guesses = side_by_side(guesses, off_the_levels(raw.col(j), masked.col(j)));
    }
    if (traits.held) guesses = side_by_side(guesses, off_the_held_value(raw.col(j), masked.col(j)));
  }
  return guesses;
}

}  // namespace

std::vector<AttackScore> attack(const Intercepted& data, const std::function<void()>& tick) {
  const Matrix raw = without_holes(data.raw);
  const Matrix masked = without_holes(data.masked);
  const auto score = [&](const Vector& estimate) {
    tick();
    return r_squared(data.truth, estimate);
  };

  const Vector from_raw = linear_estimate(raw, data);
  const Vector from_masked = linear_estimate(masked, data);
  std::vector<AttackScore> scores{
      {.attack = "linear", .unmasked = score(from_raw), .masked = score(from_masked)},
      {.attack = "nonlinear",
       .unmasked = score(nonlinear_estimate(raw, data, from_raw)),
       .masked = score(nonlinear_estimate(masked, data, from_masked))}};

  if (const Matrix guesses = noise_guesses(raw, masked); guesses.cols() > 0) {
    scores.push_back({.attack = "rounding",
                      .unmasked = scores.front().unmasked,  // Raw values have nothing to round off.
                      .masked = score(linear_estimate(side_by_side(masked, guesses), data))});
  }
  // Noise can steady a regression on drifting signals, and whoever has raw values can add it.
  for (AttackScore& one : scores) one.unmasked = std::max(one.unmasked, one.masked);
  return scores;
}

}  // namespace plantveil
