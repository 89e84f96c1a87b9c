// Thresholds at which a whole rule, delays included, alarms on a given share of normal rows.
//
// Every test gets the threshold that it exceeds on a share p of rows, or on p/4 for `step` among
// other tests: it is there for large, sudden faults, which pass any threshold. Bisection finds p on
// a record of the tests' statistics: a simulated one, and for a fitted model also the held-out one.
// The higher threshold of the two counts.
#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "detect/delay_timer.hpp"
#include "detect/normal_run.hpp"
#include "detect/rule_statistics.hpp"
#include "model/bunching.hpp"
#include "model/mechanism_parts.hpp"
#include "model/threshold.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {
namespace {

constexpr std::uint64_t calibration_seed = 0x72756c6573;
/// A rule's share of alarms is judged where it has at least this many.
constexpr double least_alarms = 50;

/// Each test's share, from a record with a column for each.
Vector shares_of(const Matrix& record, const std::vector<AlarmTest>& tests, const Rule& rule,
                 double false_alarm) {
  Vector weights = Vector::Ones(record.cols());
  if (record.cols() == 1 && rule.on_delay + rule.off_delay == 0) return false_alarm * weights;
  if (record.cols() > 1 && tests.front() == AlarmTest::step) weights(0) = 0.25;
  const auto rows = static_cast<double>(record.rows());
  Matrix falling = record;
  for (auto column : falling.colwise()) std::sort(column.begin(), column.end(), std::greater{});
  const auto alarms_at = [&](double share) {
    Eigen::RowVectorXd thresholds(record.cols());
    for (Index i = 0; i < record.cols(); ++i) {
      thresholds(i) = falling(static_cast<Index>(weights(i) * share * rows), i);
    }
    DelayTimer timer{rule};
    double alarms = 0;
    for (Index k = 0; k < record.rows(); ++k) {
      alarms += timer.step((record.row(k).array() > thresholds.array()).any()) ? 1 : 0;
    }
    return alarms;
  };
  // An off-delay makes many alarms of one.
  const double needed = least_alarms + 5 * static_cast<double>(rule.off_delay);
  const double judged = std::max(false_alarm, std::min(0.1, needed / rows));
  double low = 0.1 / rows;
  double high = 0.999;
  while (high > 1.002 * low) {
    const double middle = std::sqrt(low * high);
    (alarms_at(middle) > judged * rows ? high : low) = middle;
  }
  // Even if no two of the exceedances' alarms overlap, this share is safe.
  const double safe = judged / static_cast<double>(record.cols() * (1 + rule.off_delay));
  return (low * rows < 2 ? safe : low) * false_alarm / judged * weights;
}

/// Small plants get many rows, and large ones about a second's work.
Index simulated_steps(const Plant& plant, const std::vector<AlarmTest>& tests) {
  const bool open_loop = std::ranges::count(tests, AlarmTest::level) > 0 || plant.L;
  const Index size = plant.C.rows() + (open_loop ? plant.A.rows() : 0);
  const Index work = size * size + 100 * plant.C.rows();
  const Index most = plant.held_out_residuals.size() > 0 ? 50'000 : 600'000;
  return std::clamp<Index>(400'000'000 / work, 30'000, most);
}

Vector thresholds_on_run(const Mechanism& mechanism, RuleStatistics statistics,
                         const NormalRun& run, bool gaussian) {
  Matrix record(run.whitened.cols(), std::ssize(statistics.tests()));
  for (Index k = 0; k < record.rows(); ++k) {
    record.row(k) = statistics.step(complete_residual(run.whitened.col(k), run.signals.col(k)));
  }
  const Vector shares =
      shares_of(record, statistics.tests(), mechanism.rule, mechanism.false_alarm);
  Vector thresholds(record.cols());
  for (Index i = 0; i < record.cols(); ++i) {
    const AlarmTest test = statistics.tests()[i];
    const double share = shares(i);
    const auto& level = statistics.level();
    if (gaussian && (test == AlarmTest::step || test == AlarmTest::level)) {
      const Index degrees =
          test == AlarmTest::level && level ? level->degrees() : run.whitened.rows();
      thresholds(i) = chi_squared_upper_quantile(static_cast<double>(degrees), share);
    } else if (gaussian) {
      thresholds(i) = tail_quantile(record.col(i), averaged_rows, share, 0);
    } else {
      // However long the run, it knows no more than the held-out rows that it was drawn from.
      const Plant& plant = mechanism.plant;
      const double independent = static_cast<double>(plant.held_out_residuals.rows()) /
                                 (plant.held_out_bunching + (test == AlarmTest::step ? 0 : 2));
      thresholds(i) = tail_quantile(record.col(i), static_cast<double>(record.rows()) / independent,
                                    share, calibration_margin);
    }
  }
  return thresholds;
}

Vector held_out_thresholds(const Mechanism& mechanism, const HeldOutTests& held_out,
                           const std::vector<AlarmTest>& tests) {
  std::vector<Index> columns(tests.size());
  std::ranges::transform(tests, columns.begin(),
                         [](auto test) { return static_cast<Index>(test); });
  const Matrix record = held_out.statistics(Eigen::all, columns);
  const Vector shares = shares_of(record, tests, mechanism.rule, mechanism.false_alarm);
  // Pieces of a long log are less alike than its consecutive rows, but each still bunches in
  // itself.
  const double kept = static_cast<double>(record.rows()) / static_cast<double>(held_out.rows);
  Vector thresholds(record.cols());
  for (Index i = 0; i < record.cols(); ++i) {
    const double whole = held_out.bunching(columns[i]);
    const double dependence = std::max(whole * kept, std::min<double>(whole, averaged_rows));
    thresholds(i) = tail_quantile(record.col(i), dependence, shares(i), calibration_margin);
  }
  return thresholds;
}

}  // namespace

Mechanism with_rule(Mechanism mechanism, const Rule& rule) {
  mechanism.rule = rule;
  mechanism.rule_thresholds.resize(0);
  if (rule == Rule{}) return mechanism;
  check_mechanism(mechanism);
  const Plant& plant = mechanism.plant;
  const std::vector<AlarmTest> tests = tests_of(plant, rule);
  const RuleStatistics statistics{mechanism, tests, tuning_for(mechanism)};
  const Index steps = simulated_steps(plant, tests);
  Vector thresholds =
      thresholds_on_run(mechanism, statistics, model_run(mechanism, steps, calibration_seed), true);
  if (const HeldOutTests* held_out = held_out_tests(plant)) {
    thresholds = thresholds.cwiseMax(held_out_thresholds(mechanism, *held_out, tests));
  } else if (whitened_held_out_residuals(plant, mechanism.predictor).size() > 0) {
    thresholds = thresholds.cwiseMax(thresholds_on_run(
        mechanism, statistics, normal_run(mechanism, steps, calibration_seed), false));
  }
  for (Index i = 0; i < thresholds.size(); ++i) {
    // A cumulative sum is 0 on about half of all rows, and no threshold can be lower.
    if (tests[i] == AlarmTest::cusum) thresholds(i) = std::max(thresholds(i), 1e-9);
  }
  mechanism.rule_thresholds = std::move(thresholds);
  return mechanism;
}

}  // namespace plantveil
