#include "assess/intervals.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <limits>

#include "numeric/in_double.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {

Simulated mean_of_runs(const Vector& values, double confidence) {
  const auto runs = static_cast<double>(values.size());
  const double mean = values.mean();
  const double variance = (values.array() - mean).square().sum() / (runs - 1);
  const boost::math::students_t_distribution<double, InDouble> student{runs - 1};
  const double t = quantile(student, (1 + confidence) / 2);
  const double reach = t * std::sqrt(variance / runs);
  return {mean, mean - reach, mean + reach};
}

Simulated share_of_runs(const Vector& events, const Vector& trials, double confidence) {
  const double total = trials.sum();
  if (total == 0) return too_rare();
  const double share = events.sum() / total;
  // The delta method for a ratio of sums.
  const Simulated scatter = mean_of_runs((events - share * trials) / trials.mean(), confidence);

  const double spread = chi_squared_upper_quantile(1, 1 - confidence) / total;
  const double centre = (share + spread / 2) / (1 + spread);
  const double reach = std::sqrt(spread * (share * (1 - share) + spread / 4)) / (1 + spread);
  return {share, std::clamp(std::min(share + scatter.low, centre - reach), 0.0, share),
          std::clamp(std::max(share + scatter.high, centre + reach), share, 1.0)};
}

Simulated mapped(const Simulated& figure, const std::function<double(double)>& map) {
  const double first = map(figure.low);
  const double second = map(figure.high);
  return {map(figure.value), std::min(first, second), std::max(first, second)};
}

Simulated too_rare() {
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  return {unknown, unknown, unknown};
}

}  // namespace plantveil
