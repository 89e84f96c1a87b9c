#include "detect/alarm_rule.hpp"

#include <algorithm>
#include <stdexcept>

#include "detect/delay_timer.hpp"
#include "detect/rule_statistics.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {
namespace {

/// After this many rows without a verdict, what came before says nothing about the present.
constexpr std::uint64_t longest_remembered_gap = 4 * averaged_rows;

/// For each number of tested outputs. A calibrated threshold passes its ratio on to the others.
Vector thresholds_by_degrees(double threshold, const Mechanism& mechanism) {
  const Index outputs = mechanism.plant.C.rows();
  Vector thresholds = Vector::Zero(outputs + 1);
  for (Index degrees = 1; degrees <= outputs; ++degrees) {
    thresholds(degrees) =
        chi_squared_upper_quantile(static_cast<double>(degrees), mechanism.false_alarm);
  }
  thresholds *= threshold / thresholds(outputs);
  thresholds(outputs) = threshold;
  return thresholds;
}

Vector checked_thresholds(const Mechanism& mechanism, const std::vector<AlarmTest>& tests) {
  if (mechanism.rule == Rule{}) return Vector::Constant(1, mechanism.threshold);
  const Vector& thresholds = mechanism.rule_thresholds;
  if (thresholds.size() != std::ssize(tests) || !thresholds.allFinite() ||
      thresholds.minCoeff() <= 0) {
    throw InputError("the mechanism's thresholds do not fit its rule. Design it again");
  }
  return thresholds;
}

/// A threshold from far out on a fitted tail must still be within its statistic's reach.
RuleTuning tuning_with_room(const Mechanism& mechanism, const std::vector<AlarmTest>& tests,
                            const Vector& thresholds) {
  if (mechanism.rule == Rule{}) return {};
  RuleTuning tuning = tuning_for(mechanism);
  for (Index i = 0; i < thresholds.size(); ++i) {
    const double room = 1.1 * thresholds(i);
    if (tests[i] == AlarmTest::average) tuning.cap = std::max(tuning.cap, room);
    if (tests[i] == AlarmTest::cusum) tuning.cusum_bound = std::max(tuning.cusum_bound, room);
  }
  return tuning;
}

}  // namespace

class AlarmRule::Parts {
 public:
  Parts(const Mechanism& mechanism, const std::vector<AlarmTest>& tests)
      : plain(mechanism.rule == Rule{}),
        thresholds(checked_thresholds(mechanism, tests)),
        step_thresholds(thresholds_by_degrees(thresholds(0), mechanism)),
        statistics(mechanism, tests, tuning_with_room(mechanism, tests, thresholds)),
        timer(mechanism.rule) {}

  bool test_all(const Residual& residual, double step_threshold, Index broken) {
    gap = 0;
    const Vector& values = statistics.step(residual);
    for (Index i = 0; i < values.size(); ++i) {
      const AlarmTest test = statistics.tests()[i];
      const double threshold = test == AlarmTest::step ? step_threshold : thresholds(i);
      if (i > 0 && values(i) / threshold <= score.statistic / score.threshold) continue;
      score = {test_names[static_cast<std::size_t>(test)], values(i), threshold};
    }
    if (broken > 0 && score.statistic <= score.threshold) {
      score = {test_names.back(), static_cast<double>(broken), 0.5};
    }
    const bool above = score.statistic > score.threshold;
    return plain ? above : timer.step(above);
  }

  bool plain;  ///< The paper's test, which has no memory.
  Vector thresholds;
  Vector step_thresholds;  ///< By degrees of freedom, where `step` is the first test.
  RuleStatistics statistics;
  DelayTimer timer;
  std::uint64_t gap = 0;  ///< Rows since the last verdict.
  Score score;
};

AlarmRule::AlarmRule(const Mechanism& mechanism)
    : parts_(std::make_unique<Parts>(mechanism, tests_of(mechanism.plant, mechanism.rule))) {}
AlarmRule::AlarmRule(const AlarmRule& other) : parts_(std::make_unique<Parts>(*other.parts_)) {}
AlarmRule& AlarmRule::operator=(const AlarmRule& other) {
  if (this != &other) *parts_ = *other.parts_;
  return *this;
}
AlarmRule::~AlarmRule() = default;

bool AlarmRule::test(const Residual& residual, Index broken) {
  Parts& rule = *parts_;
  const double step_threshold = rule.step_thresholds(residual.degrees_of_freedom);
  if (!rule.plain || broken > 0) return rule.test_all(residual, step_threshold, broken);
  rule.score = {test_names[0], residual.z, step_threshold};
  return residual.z > step_threshold;
}

bool AlarmRule::test(const Eigen::Ref<const Vector>& whitened,
                     const Eigen::Ref<const Vector>& signals) {
  const auto& level = parts_->statistics.level();
  if (level && level->on_channels() && signals.size() != level->degrees()) {
    throw std::invalid_argument("this rule needs a row's channels as well as its residual");
  }
  return test(complete_residual(whitened, signals));
}

Vector AlarmRule::alarms(const Matrix& whitened, const Matrix& signals) {
  const Matrix none(0, whitened.cols());
  const Matrix& channels = signals.size() > 0 ? signals : none;
  Vector result(whitened.cols());
  for (Index k = 0; k < result.size(); ++k) {
    result(k) = test(whitened.col(k), channels.col(k)) ? 1 : 0;
  }
  return result;
}

bool AlarmRule::needs_signals() const {
  const auto& level = parts_->statistics.level();
  return level && level->on_channels();
}

Index AlarmRule::memory() const {
  if (parts_->plain) return 0;
  const auto& level = parts_->statistics.level();
  return 4 * averaged_rows + parts_->timer.on_delay + parts_->timer.off_delay +
         (level ? level->memory() : 0);
}

Score AlarmRule::score() const {
  return parts_->score;
}

double AlarmRule::threshold() const {
  return parts_->thresholds(0);
}

Vector AlarmRule::level_contributions() const {
  const auto& level = parts_->statistics.level();
  return level ? level->contributions() : Vector{};
}

void AlarmRule::allow_for(const Vector& variances) {
  parts_->statistics.allow_for(variances);
}

void AlarmRule::skip(std::uint64_t steps) {
  parts_->statistics.skip(steps);
  parts_->gap =
      std::min(parts_->gap + std::min(steps, longest_remembered_gap), longest_remembered_gap);
  if (parts_->gap < longest_remembered_gap) return;
  parts_->statistics.forget();
  parts_->timer.reset();
}

void AlarmRule::reset() {
  parts_->statistics.reset();
  parts_->timer.reset();
  parts_->gap = 0;
}

void AlarmRule::save(std::vector<double>& state) const {
  const Parts& rule = *parts_;
  state.insert(state.end(), {static_cast<double>(rule.gap), rule.timer.alarm ? 1.0 : 0.0,
                             static_cast<double>(rule.timer.disagreed)});
  rule.statistics.save(state);
}

void AlarmRule::restore(StateReader& state) {
  parts_->gap = state.count();
  parts_->timer.alarm = state.count() != 0;
  parts_->timer.disagreed = static_cast<std::int64_t>(state.count());
  parts_->statistics.restore(state);
}

}  // namespace plantveil
