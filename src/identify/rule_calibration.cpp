#include "identify/rule_calibration.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "detect/rule_statistics.hpp"
#include "model/bunching.hpp"
#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil::identify {
namespace {

constexpr Index piece_rows = 50;
constexpr Index most_pieces = 400;

/// The first rows of pieces that cover the record, or are spread evenly over a long one.
std::vector<Index> piece_starts(Index rows) {
  const Index all = (rows + piece_rows - 1) / piece_rows;
  std::vector<Index> starts(std::min(all, most_pieces));
  for (Index i = 0; i < std::ssize(starts); ++i) {
    starts[i] = i * all / std::ssize(starts) * piece_rows;
  }
  return starts;
}

std::vector<Index> rows_of_pieces(const std::vector<Index>& starts, Index rows) {
  std::vector<Index> kept;
  for (const Index start : starts) {
    for (Index row = start; row < std::min(rows, start + piece_rows); ++row) kept.push_back(row);
  }
  return kept;
}

double exceeded_by(Vector values, double share) {
  const auto count = static_cast<Index>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), values.begin() + count, values.end(), std::greater{});
  return values(count);
}

/// A scale at which this sensor's average peaks as a Gaussian one would. Without it, the sensor
/// with the heaviest tail would set the threshold for all.
double sensor_scale(const Vector& part) {
  const Index windows = part.size() - averaged_rows + 1;
  const double share = std::clamp(2.0 * averaged_rows / static_cast<double>(windows), 0.002, 0.1);
  const double gaussian = chi_squared_upper_quantile(averaged_rows, share);
  double variance = std::max(part.array().square().mean(), 1e-12);
  for (int round = 0; round < 12; ++round) {
    const Vector squares = (part.array().square() / variance).min(sensor_cap);
    Vector sums = Vector::Zero(windows);
    for (Index lag = 0; lag < averaged_rows; ++lag) sums += squares.segment(lag, windows);
    variance *= std::clamp(exceeded_by(sums, share) / gaussian, 0.9, 10.0);
  }
  return std::sqrt(variance);
}

/// Each block's T², about the mean and with the covariance of the other blocks. Also gives the
/// covariance of all rows about the operating point, in the channels' own units.
std::pair<Vector, Matrix> held_out_levels(const Training& training, const Layout& layout,
                                          std::span<const Index> steps) {
  std::vector<Index> channels = positions(layout.columns, Role::output);
  for (const Index j : positions(layout.columns, Role::input)) channels.push_back(j);
  const auto moments_in = [&](std::span<const Index> some) {
    Vector sum = Vector::Zero(std::ssize(channels));
    for (Index i = 0; i < sum.size(); ++i) {
      for (const Index step : some) sum(i) += training.z(step, channels[i]);
    }
    return std::pair{
        sum, Matrix(moments_of(training.z, some, 0, training.floor).products(channels, channels))};
  };
  const auto [total, all_products] = moments_in(steps);
  Vector levels(std::ssize(steps));
  Index row = 0;
  for (Index fold = 0; fold < folds; ++fold) {
    const std::span<const Index> block = block_of(steps, fold, folds);
    const auto [sum, products] = moments_in(block);
    const auto others = static_cast<double>(steps.size() - block.size());
    const Vector mean = (total - sum) / others;
    const Matrix W = whitener((all_products - products) / others - mean * mean.transpose());
    for (const Index step : block) {
      levels(row++) = (W * (training.z(step, channels).transpose() - mean)).squaredNorm();
    }
  }
  const Matrix unit = layout.scaling.deviation(channels).asDiagonal();
  return {levels, congruence(unit, all_products / static_cast<double>(steps.size()))};
}

/// Held-out rows come from the same run as the fitted ones, and helped to choose the model's order.
/// So a new run has larger residuals, the more so the fewer rows there are for each sensor.
double new_run_factor(const Matrix& whitened) {
  return 1 + static_cast<double>(whitened.cols()) / static_cast<double>(whitened.rows());
}

Matrix statistics_in_order(const Mechanism& mechanism, const Matrix& whitened, RuleTuning tuning) {
  // A sum that stopped at its bound would hide how much higher the threshold must be.
  tuning.cusum_bound *= 4;
  RuleStatistics statistics{
      mechanism,
      {AlarmTest::step, AlarmTest::average, AlarmTest::cusum, AlarmTest::sensor, AlarmTest::shift},
      std::move(tuning)};
  Matrix record(whitened.rows(), stored_tests);
  const double scale = std::sqrt(new_run_factor(whitened));
  const Vector no_signals;
  Vector residual;
  for (Index row = 0; row < record.rows(); ++row) {
    residual = scale * whitened.row(row);
    const Vector& values = statistics.step(complete_residual(residual, no_signals));
    for (Index i = 0; i < values.size(); ++i) {
      record(row, static_cast<Index>(statistics.tests()[i])) = values(i);
    }
  }
  return record;
}

double up_to_three_digits(double value) {
  if (!(value > 1e-12)) return 0;
  const double place = std::floor(std::log10(value)) - 2;
  const double scale = std::pow(10.0, std::abs(place));
  return place < 0 ? std::ceil(value * scale) / scale : std::ceil(value / scale) * scale;
}

/// The model file goes to the station, so it must not hold the log's course.
Matrix disguised(const Matrix& record, std::vector<Index> starts) {
  std::ranges::sort(starts, {}, [&](Index start) {
    return record.col(0).segment(start, std::min(piece_rows, record.rows() - start)).sum();
  });
  Matrix kept = record(rows_of_pieces(starts, record.rows()), Eigen::all);
  for (auto column : kept.colwise()) {
    column = column.cwiseMax(exceeded_by(column, 0.3)).unaryExpr(&up_to_three_digits);
  }
  return kept;
}

}  // namespace

HeldOutTests try_rules(const Validation& validation, const Training& training,
                       const Layout& layout) {
  const Matrix& whitened = validation.whitened;
  Mechanism mechanism;
  mechanism.plant = validation.plant;
  mechanism.predictor = steady_predictor(validation.plant);
  const std::vector<Index> starts = piece_starts(whitened.rows());

  HeldOutTests tests{.tuning = tuning_for(whitened.rowwise().squaredNorm(), whitened.cols()),
                     .rows = whitened.rows()};
  const Matrix parts = whitened(rows_of_pieces(starts, whitened.rows()), Eigen::all) *
                       sensor_directions(mechanism.predictor).transpose();
  for (Index i = 0; i < parts.cols(); ++i)
    tests.tuning.sensor_scales(i) = sensor_scale(parts.col(i));

  Matrix record = statistics_in_order(mechanism, whitened, tests.tuning);
  auto [levels, covariance] = held_out_levels(training, layout, validation.steps);
  record.col(static_cast<Index>(AlarmTest::level)) = new_run_factor(whitened) * levels;
  tests.covariance = std::move(covariance);
  tests.bunching.resize(stored_tests);
  for (Index i = 0; i < stored_tests; ++i) {
    // A rule's own alarms are too few to show how they bunch, so the top twentieth stands in.
    const double high = exceeded_by(record.col(i), 0.05);
    tests.bunching(i) = bunching((record.col(i).array() > high).cast<double>());
  }
  tests.statistics = disguised(record, starts);
  return tests;
}

}  // namespace plantveil::identify
