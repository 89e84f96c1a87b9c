#include "identify/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "model/bunching.hpp"
#include "model/threshold.hpp"
#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil::identify {
namespace {

constexpr Index whiteness_lags = 10;

// The correlation at each lag, and how many pairs of steps it is from.
struct Correlogram {
  Vector values = Vector::Zero(whiteness_lags);
  Vector pairs = Vector::Zero(whiteness_lags);
};

Correlogram correlogram_of(const Vector& residual, std::span<const Index> steps) {
  Correlogram result;
  for (Index i = 0; i < residual.size(); ++i) {
    for (Index j = i - 1; j >= 0 && steps[i] - steps[j] <= whiteness_lags; --j) {
      const Index lag = steps[i] - steps[j];
      result.values[lag - 1] += residual[i] * residual[j];
      ++result.pairs[lag - 1];
    }
  }
  result.values.array() /= result.pairs.array().max(1.0) * residual.array().square().mean();
  return result;
}

// Rows in rising order of the statistic, evenly thinned, which keeps its quantiles.
std::vector<Index> rows_to_keep(const Vector& statistic, Index outputs) {
  std::vector<Index> order(statistic.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index row) { return statistic[row]; });
  const Index all = statistic.size();
  const Index kept = std::min(all, std::clamp<Index>(40'000 / outputs, 1000, 10'000));
  for (Index i = 0; i < kept; ++i) order[i] = order[(2 * i + 1) * all / (2 * kept)];
  order.resize(kept);
  return order;
}

// The first and the last row of the shortest spell that holds half of the largest hundredth.
std::pair<Index, Index> roughest_spell(const Vector& statistic) {
  std::vector<Index> rows(statistic.size());
  std::iota(rows.begin(), rows.end(), 0);
  const Index half = statistic.size() / 200;
  std::ranges::nth_element(rows, rows.begin() + 2 * half, {},
                           [&](Index row) { return -statistic[row]; });
  rows.resize(2 * half + 1);
  std::ranges::sort(rows);
  Index start = 0;
  for (Index at = 1; at <= half; ++at) {
    if (rows[at + half] - rows[at] < rows[start + half] - rows[start]) start = at;
  }
  return {rows[start], rows[start + half]};
}

}  // namespace

void judge_outputs(Fit& fit, const Validation& validation, const Layout& layout) {
  const std::vector<Index> outputs = positions(layout.columns, Role::output);
  const auto rows = static_cast<double>(validation.steps.size());
  std::string least_white;
  for (Index i = 0; i < std::ssize(outputs); ++i) {
    const Vector residual = validation.residuals_of(i);
    const double deviation = residual.norm() / std::sqrt(rows);
    const Correlogram correlogram = correlogram_of(residual, validation.steps);
    // Ljung and Box: for a white residual this is chi-squared, with one degree for each lag.
    const double statistic = correlogram.pairs.dot(correlogram.values.cwiseAbs2()) * (1 + 2 / rows);
    fit.outputs.push_back({.name = layout.columns[outputs[i]].name,
                           .r2 = 1 - std::pow(deviation / layout.scaling.deviation[outputs[i]], 2),
                           .residual_deviation = deviation,
                           .whiteness = chi_squared_tail(whiteness_lags, statistic)});
    const double largest = correlogram.values.cwiseAbs().maxCoeff();
    if (largest <= fit.residual_autocorrelation) continue;
    fit.residual_autocorrelation = largest;
    least_white = fit.outputs.back().name;
  }
  if (fit.residual_autocorrelation > std::max(0.2, 4.5 / std::sqrt(rows))) {
    fit.warnings.push_back(fmt::format(
        "The residual of '{}' is not white (autocorrelation {:.2f}): the model misses some of its "
        "dynamics, so an eavesdropper may do better than a design says. Audit on other logs.",
        least_white, fit.residual_autocorrelation));
  }
}

void calibrate_detector(Fit& fit, const Validation& validation) {
  const Vector statistic = validation.whitened.rowwise().squaredNorm();
  const Index outputs = validation.whitened.cols();
  const std::vector<Index> kept = rows_to_keep(statistic, outputs);
  const Predictor predictor = steady_predictor(fit.plant);

  Matrix whitened = validation.whitened(kept, Eigen::all);
  for (auto row : whitened.rowwise()) row *= std::copysign(1.0, row[0]);
  fit.plant.held_out_residuals =
      whitened * invert_lower(whitener(predictor.residual_covariance)).transpose();
  // The rate's own alarms are too few to show how they bunch, so the top twentieth stands in.
  const double high = statistic[kept[kept.size() * 19 / 20]];
  const double share_kept =
      static_cast<double>(kept.size()) / static_cast<double>(statistic.size());
  const double dependence = bunching((statistic.array() > high).cast<double>());
  fit.plant.held_out_bunching = std::max(1.0, dependence * share_kept);

  fit.threshold = alarm_threshold(fit.plant, predictor, fit.false_alarm);
  fit.model_threshold = chi_squared_upper_quantile(static_cast<double>(outputs), fit.false_alarm);
  const auto rate_at = [&](double threshold) {
    const Vector alarms = (statistic.array() > threshold).cast<double>();
    return rate_with_interval(alarms.mean(), alarms.size(), std::max(dependence, bunching(alarms)));
  };
  fit.rate = rate_at(fit.threshold);
  fit.uncalibrated_rate = rate_at(fit.model_threshold);
}

void warn_of_labelled_faults(Fit& fit, std::span<const Log> logs) {
  for (const Log& log : logs) {
    const std::optional<Index> label = find_label(log);
    const Index faulty = label ? (log.values.col(*label).array().abs() > 0).count() : 0;
    if (faulty == 0) continue;
    fit.warnings.push_back(
        fmt::format("{}: the column '{}' marks {} rows as faulty, and the model takes them for "
                    "normal. Fit on normal operation alone.",
                    title(log), log.names[*label], faulty));
  }
}

// Such a row carries a fifth of a column's error variance, and is far beyond chance. The rows after
// a spike are mispredicted too, so the first is the one to name.
void warn_of_huge_error(Fit& fit, const Validation& validation, std::span<const Origin> origins,
                        std::span<const Log> logs) {
  const Index rows = validation.whitened.rows();
  const double bound = std::max(0.2, 50 / static_cast<double>(rows));
  std::tuple<Index, double, Index> first{rows, 0, 0};  // The row, minus its share, and the output.
  for (Index output = 0; output < validation.whitened.cols(); ++output) {
    const Vector shares = validation.residuals_of(output).normalized().cwiseAbs2();
    const Index row =
        std::find_if(shares.begin(), shares.end(), [&](double share) { return share > bound; }) -
        shares.begin();
    if (row < rows) first = std::min(first, {row, -shares(row), output});
  }
  const auto [row, share, output] = first;
  if (row == rows) return;
  const Origin origin = origins[validation.steps[row]];
  fit.warnings.push_back(
      fmt::format("{}: near data row {}, '{}' has an error so large that it distorts the model. "
                  "If that row is not normal operation, empty its cells and fit again.",
                  title(logs[origin.log]), origin.row + 1, fit.plant.outputs[output]));
}

void warn_of_blunt_detector(Fit& fit, const Validation& validation, std::span<const Origin> origins,
                            std::span<const Log> logs) {
  // A squared error: at four times the threshold, a fault must be twice as large.
  const double ratio = fit.threshold / fit.model_threshold;
  if (ratio < 4) return;
  const auto [first, last] = roughest_spell(validation.whitened.rowwise().squaredNorm());
  const Origin from = origins[validation.steps[first]];
  const Origin to = origins[validation.steps[last]];
  const bool is_one_spell = 5 * (last - first) < validation.whitened.rows() && from.log == to.log &&
                            std::min(from.row, to.row) >= 0;
  fit.warnings.push_back(fmt::format(
      "Some rows are predicted far worse than the rest, so a fault must be {:.1f} times as large "
      "to raise an alarm.{} If they are not normal operation, empty their cells or mark them with "
      "`off`, and fit again.",
      std::sqrt(ratio),
      is_one_spell ? fmt::format(" Half of them lie between data rows {} and {} of {}.",
                                 std::min(from.row, to.row) + 1, std::max(from.row, to.row) + 1,
                                 title(logs[from.log]))
                   : " `detect` with `events` on this log lists them."));
}

}  // namespace plantveil::identify
