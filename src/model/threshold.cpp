#include "model/threshold.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// A tail is judged from at least this many independent rows.
constexpr double tail_rows = 25;

/// The scale of an exponential tail above the `count` largest values. The top tenth of them count
/// only up to where that tenth starts, so that one wild row cannot set the threshold.
double tail_scale(const Vector& falling, Index count) {
  const Index wild = count / 10;
  const Vector excess = falling.head(count).cwiseMin(falling(wild)).array() - falling(count);
  return excess.sum() / static_cast<double>(count - wild);
}

}  // namespace

double tail_quantile(Vector statistic, double bunching, double rate, double margin) {
  std::sort(statistic.begin(), statistic.end(), std::greater{});
  const auto rows = static_cast<double>(statistic.size());
  const double anchor = std::max(1.0, std::floor(std::min(tail_rows * bunching, rows / 5)));

  // The logarithm of a share that k independent rows reach has variance 1/k. Going on from there
  // by a factor of e^reach along a fitted tail adds reach²/k.
  const double known = std::max(anchor, rate * rows);
  const double reach = std::log(known / (rate * rows));
  const double deviation = std::sqrt((1 + reach * reach) * bunching / known);
  const double alarms = rate * rows * std::exp(-margin * deviation);

  const double counted = alarms >= 1 ? statistic(static_cast<Index>(alarms)) : 0;
  if (alarms >= anchor) return counted;
  const auto count = static_cast<Index>(anchor);
  return std::max(counted,
                  statistic(count) + tail_scale(statistic, count) * std::log(anchor / alarms));
}

Matrix whitened_held_out_residuals(const Plant& plant, const Predictor& predictor) {
  // They are the Kalman predictor's, and say nothing of another gain's.
  if (plant.held_out_residuals.rows() < 2 || plant.L) return {};
  return plant.held_out_residuals * whitener(predictor.residual_covariance).transpose();
}

double alarm_threshold(const Plant& plant, const Predictor& predictor, double false_alarm) {
  if (!(false_alarm > 0 && false_alarm < 1)) {
    throw InputError(fmt::format(
        "`false_alarm` is {}, expected a probability in (0, 1), such as 0.01", false_alarm));
  }
  const double model = chi_squared_upper_quantile(static_cast<double>(plant.C.rows()), false_alarm);
  const Matrix residuals = whitened_held_out_residuals(plant, predictor);
  if (residuals.size() == 0) return model;
  return std::max(model, tail_quantile(residuals.rowwise().squaredNorm(), plant.held_out_bunching,
                                       false_alarm, calibration_margin));
}

}  // namespace plantveil
