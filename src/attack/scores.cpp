#include "attack/scores.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace plantveil::attack {

MeasuredR2 r_squared(const Vector& truth, const Vector& estimate) {
  const Vector errors = (truth - estimate).cwiseAbs2();
  const Vector spreads = (truth.array() - truth.mean()).square();
  const double error = errors.sum();
  const double spread = spreads.sum();
  if (error == 0) return {1, 1, 1};

  // The delta method for the logarithm of a ratio of sums.
  const Index stretches = std::clamp<Index>(std::lround(independent_values(truth) / 4), 5, 20);
  double squares = 0;
  for (Index i = 0; i < stretches; ++i) {
    const Index first = i * truth.size() / stretches;
    const Index size = (i + 1) * truth.size() / stretches - first;
    squares += std::pow(
        errors.segment(first, size).sum() / error - spreads.segment(first, size).sum() / spread, 2);
  }
  const auto freedom = static_cast<double>(stretches - 1);
  const double student = 1.96 + 2.37 / freedom + 3.5 / (freedom * freedom);  // At 97.5%, to 0.2%.
  const double factor = std::exp(student * std::sqrt(squares * (freedom + 1) / freedom));
  const double missed = error / spread;
  return {.value = 1 - missed, .low = 1 - missed * factor, .high = 1 - missed / factor};
}

double independent_values(const Vector& secret) {
  Vector x(secret.size());
  const auto end = std::copy_if(secret.begin(), secret.end(), x.begin(),
                                [](double value) { return std::isfinite(value); });
  const Index rows = end - x.begin();
  if (rows == 0) return 0;
  x.conservativeResize(rows);
  x.array() -= x.mean();
  const double squares = x.squaredNorm();
  if (squares == 0) return 1;

  // Far lags are sampled. The sum ends where ρ is lost in its own noise, or has turned negative:
  // what returns after that is a cycle, and each turn of a cycle is a new look at the secret.
  double rows_per_value = 1;
  for (Index lag = 1; lag < rows / 2;) {
    const double rho = x.head(rows - lag).dot(x.tail(rows - lag)) / squares;
    if (rho < 1 / std::sqrt(rows)) break;
    const Index stride = 1 + lag / 32;
    rows_per_value += 2 * rho * rho * static_cast<double>(stride);
    lag += stride;
  }
  return static_cast<double>(rows) / rows_per_value;
}

std::vector<double> few_levels(const Vector& secret) {
  constexpr std::size_t most_levels = 6;
  std::set<double> levels;
  for (const double value : secret) {
    levels.insert(value);
    if (levels.size() > most_levels) return {};
  }
  return {levels.begin(), levels.end()};
}

}  // namespace plantveil::attack
