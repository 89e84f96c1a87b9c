#include "model/bunching.hpp"

#include <algorithm>
#include <cmath>

namespace plantveil {

double bunching(const Vector& series) {
  // Long batches see slow drifts; 30 of them still give their variance to within a quarter.
  const Index batches = std::min<Index>(30, std::lround(std::sqrt(series.size())));
  if (batches < 2) return 1;
  const Index length = series.size() / batches;
  const Vector centred = series.array() - series.mean();
  const double variance = centred.squaredNorm() / static_cast<double>(series.size());
  if (variance == 0) return 1;
  const Vector sums = centred.tail(batches * length).reshaped(length, batches).colwise().sum();
  return std::max(1.0,
                  sums.squaredNorm() / (static_cast<double>((batches - 1) * length) * variance));
}

MeasuredRate rate_with_interval(double rate, Index rows, double bunching) {
  if (rows == 0) return {};
  constexpr double normal_quantile = 1.959963984540054;
  const double pull = normal_quantile * normal_quantile * bunching / static_cast<double>(rows);
  const double centre = (rate + pull / 2) / (1 + pull);
  const double reach = std::sqrt(pull * (rate * (1 - rate) + pull / 4)) / (1 + pull);
  return {.value = rate,
          .low = std::clamp(centre - reach, 0.0, rate),
          .high = std::clamp(centre + reach, rate, 1.0),
          .rows = rows};
}

}  // namespace plantveil
