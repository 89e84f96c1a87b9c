#include "detect/rule_statistics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/threshold.hpp"
#include "numeric/linalg.hpp"
#include "numeric/quadratic_form.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr double shift_weight = 1.0 / 16;  ///< λ.

/// `level` and `sensor` learn something for each sensor, and go wrong if the plant drifts beyond
/// the log. So `auto` takes them only from a log that is long, and in which their peaks recur.
bool is_well_known(AlarmTest test, const Plant& plant) {
  if (plant.held_out_residuals.size() == 0) {
    return test == AlarmTest::level ? LevelStatistic::settles(plant) : plant.C.rows() > 2;
  }
  const HeldOutTests* held_out = held_out_tests(plant);
  if (held_out == nullptr || held_out->rows < 100 * plant.C.rows()) return false;
  return static_cast<double>(held_out->rows) >= 200 * held_out->bunching(static_cast<Index>(test));
}

}  // namespace

const HeldOutTests* held_out_tests(const Plant& plant) {
  if (!plant.monitoring || plant.held_out_residuals.size() == 0 || plant.L) return nullptr;
  const std::optional<HeldOutTests>& tests = plant.monitoring->held_out;
  return tests ? &*tests : nullptr;
}

std::vector<AlarmTest> tests_of(const Plant& plant, const Rule& rule) {
  constexpr std::int64_t longest_delay = 1000;
  if (rule.kinds.empty() || std::min(rule.on_delay, rule.off_delay) < 0 ||
      std::max(rule.on_delay, rule.off_delay) > longest_delay) {
    throw InputError("a rule needs at least one kind of test, and delays from 0 to 1000 rows");
  }
  std::vector<AlarmTest> tests;
  for (const RuleKind kind : rule.kinds) {
    if (kind == RuleKind::level && held_out_tests(plant) == nullptr &&
        !LevelStatistic::settles(plant)) {
      throw InputError(
          "the rule 'level' needs an operating point, but this plant integrates or is unstable. "
          "Use `rule=auto`, or fit a model to a log of the plant under control");
    }
    if (kind != RuleKind::automatic) {
      tests.push_back(static_cast<AlarmTest>(kind));
      if (kind == RuleKind::level) tests.push_back(AlarmTest::shift);
      continue;
    }
    tests.insert(tests.end(), {AlarmTest::step, AlarmTest::average});
    for (const AlarmTest test : {AlarmTest::level, AlarmTest::sensor}) {
      if (is_well_known(test, plant)) tests.push_back(test);
    }
  }
  std::ranges::sort(tests);
  tests.erase(std::unique(tests.begin(), tests.end()), tests.end());
  return tests;
}

RuleTuning tuning_for(const Vector& z, Index outputs) {
  Vector sorted = z;
  std::sort(sorted.begin(), sorted.end());
  const double median = sorted(z.size() / 2);
  const double high = std::max(sorted(z.size() * 99 / 100),
                               chi_squared_upper_quantile(static_cast<double>(outputs), 0.01));
  // One row at the cap then seldom lifts the average over its threshold, and two or three do.
  const double cap = median + 1.5 * (high - median);
  const Eigen::ArrayXd capped = z.cwiseMin(cap);
  const double deviation = std::sqrt((capped - capped.mean()).square().mean()) + 1e-9 * cap;
  return {.cap = cap,
          .mean = capped.mean(),
          .deviation = deviation,
          .cusum_bound = 10 * deviation,
          .sensor_scales = Vector::Ones(outputs)};
}

RuleTuning tuning_for(const Mechanism& mechanism) {
  if (const HeldOutTests* held_out = held_out_tests(mechanism.plant)) return held_out->tuning;
  const Index outputs = mechanism.plant.C.rows();
  Vector z =
      whitened_held_out_residuals(mechanism.plant, mechanism.predictor).rowwise().squaredNorm();
  if (z.size() == 0) {
    constexpr Index points = 250;
    z = Vector::LinSpaced(points, 0.5 / points, 1 - 0.5 / points);
    for (double& value : z) value = chi_squared_upper_quantile(static_cast<double>(outputs), value);
  }
  return tuning_for(z, outputs);
}

Matrix sensor_directions(const Predictor& predictor) {
  return whitener(predictor.residual_covariance).colwise().normalized().transpose();
}

RuleStatistics::RuleStatistics(const Mechanism& mechanism, std::vector<AlarmTest> tests,
                               RuleTuning tuning)
    : tests_(std::move(tests)),
      tuning_(std::move(tuning)),
      outputs_(mechanism.plant.C.rows()),
      capped_window_(averaged_rows),
      values_(std::ssize(tests_)) {
  if (std::ranges::count(tests_, AlarmTest::sensor) > 0) {
    sensor_map_ = LinearMap{tuning_.sensor_scales.cwiseInverse().asDiagonal() *
                            sensor_directions(mechanism.predictor)};
    sensor_parts_.resize(sensor_map_.padded_rows());
    sensor_window_.resize(averaged_rows, outputs_);
  }
  if (std::ranges::count(tests_, AlarmTest::level) > 0) {
    const HeldOutTests* held_out = held_out_tests(mechanism.plant);
    level_ = held_out != nullptr ? LevelStatistic{held_out->covariance}
                                 : LevelStatistic{mechanism.plant, mechanism.predictor};
  }
  forget();
}

const Vector& RuleStatistics::step(const Residual& residual) {
  newest_ = (newest_ + 1) % averaged_rows;
  const double capped =
      std::min(at_degrees(residual.z, residual.degrees_of_freedom, outputs_), tuning_.cap);
  for (Index i = 0; i < values_.size(); ++i) values_(i) = next_of(tests_[i], residual, capped);
  return values_;
}

double RuleStatistics::next_of(AlarmTest test, const Residual& residual, double capped) {
  switch (test) {
    case AlarmTest::step:
      break;
    case AlarmTest::average:
      capped_window_(newest_) = capped;
      return capped_window_.mean();
    case AlarmTest::cusum:
      cusum_ =
          std::clamp(cusum_ + capped - tuning_.mean - tuning_.deviation, 0.0, tuning_.cusum_bound);
      return cusum_;
    case AlarmTest::level:
      return level_ ? level_->step(residual) : 0;
    case AlarmTest::shift:
      mean_residual_ *= 1 - shift_weight;
      if (residual.z < 1e300) {
        mean_residual_ += shift_weight *
                          std::sqrt(tuning_.cap / std::max(residual.z, tuning_.cap)) *
                          Eigen::Map<const Vector>(residual.whitened.data(), outputs_);
      }
      return mean_residual_.squaredNorm() * (2 - shift_weight) / shift_weight;
    case AlarmTest::sensor:
      sensor_map_.apply(residual.whitened.data(), sensor_parts_.data());
      double largest = 0;
      for (Index i = 0; i < outputs_; ++i) {
        const double square = sensor_parts_(i) * sensor_parts_(i);
        sensor_window_(newest_, i) = square < sensor_cap ? square : sensor_cap;  // Also for NaN.
        largest = std::max(largest, sensor_window_.col(i).mean());
      }
      return largest;
  }
  return residual.z;
}

void RuleStatistics::skip(std::uint64_t steps) {
  if (level_) level_->skip(steps);
}

void RuleStatistics::forget() {
  newest_ = 0;
  capped_window_.setConstant(tuning_.mean);
  sensor_window_.setOnes();
  cusum_ = 0;
  mean_residual_.setZero(outputs_);
}

void RuleStatistics::reset() {
  forget();
  if (level_) level_->reset();
}

void RuleStatistics::save(std::vector<double>& state) const {
  state.insert(state.end(), {static_cast<double>(newest_), cusum_});
  append_state(state, mean_residual_);
  append_state(state, capped_window_);
  append_state(state, sensor_window_);
  if (level_) level_->save(state);
}

void RuleStatistics::restore(StateReader& state) {
  newest_ = static_cast<Index>(state.count() % averaged_rows);
  cusum_ = state.number();
  state.fill(mean_residual_);
  state.fill(capped_window_);
  state.fill(sensor_window_);
  if (level_) level_->restore(state);
}

}  // namespace plantveil
