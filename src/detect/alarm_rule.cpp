#include "detect/alarm_rule.hpp"

#include <random>

#include "numeric/quadratic_form.hpp"

namespace plantveil {

class AlarmRule::Parts {
 public:
  Vector thresholds;  ///< For each number of tested outputs.
  Score score;
};

AlarmRule::AlarmRule(const Mechanism& mechanism) : parts_(std::make_unique<Parts>()) {
  if (mechanism.rule != Rule{}) throw InputError("only the rule `step` is built so far");
  const Index outputs = mechanism.plant.C.rows();
  Vector& thresholds = parts_->thresholds;
  thresholds = Vector::Zero(outputs + 1);
  for (Index degrees = 1; degrees <= outputs; ++degrees) {
    thresholds(degrees) =
        chi_squared_upper_quantile(static_cast<double>(degrees), mechanism.false_alarm);
  }
  thresholds *= mechanism.threshold / thresholds(outputs);
  thresholds(outputs) = mechanism.threshold;
}
AlarmRule::AlarmRule(const AlarmRule& other) : parts_(std::make_unique<Parts>(*other.parts_)) {}
AlarmRule& AlarmRule::operator=(const AlarmRule& other) {
  if (this != &other) *parts_ = *other.parts_;
  return *this;
}
AlarmRule::~AlarmRule() = default;

bool AlarmRule::test(const Residual& residual) {
  parts_->score = {"step", residual.z, parts_->thresholds(residual.degrees_of_freedom)};
  return residual.z > parts_->score.threshold;
}
bool AlarmRule::test(const Eigen::Ref<const Vector>& whitened,
                     const Eigen::Ref<const Vector>& /*signals*/) {
  return test({.z = whitened.squaredNorm(), .degrees_of_freedom = whitened.size()});
}
Vector AlarmRule::alarms(const Matrix& whitened, const Matrix& /*signals*/) {
  Vector result(whitened.cols());
  for (Index k = 0; k < result.size(); ++k) result(k) = test(whitened.col(k), Vector{}) ? 1 : 0;
  return result;
}
bool AlarmRule::needs_signals() const {
  return false;
}
Index AlarmRule::memory() const {
  return 0;
}
Score AlarmRule::score() const {
  return parts_->score;
}
void AlarmRule::skip(std::uint64_t /*steps*/) {}
void AlarmRule::reset() {}
void AlarmRule::save(std::vector<double>& /*state*/) const {}
void AlarmRule::restore(StateReader& /*state*/) {}

NormalRun normal_run(const Mechanism& mechanism, Index steps, std::uint64_t seed) {
  std::mt19937_64 random{seed};
  std::normal_distribution<double> normal;
  NormalRun run{Matrix(mechanism.plant.C.rows(), steps), {}};
  for (double& value : run.whitened.reshaped()) value = normal(random);
  return run;
}

Mechanism with_rule(Mechanism mechanism, const Rule& rule) {
  mechanism.rule = rule;
  const AlarmRule possible{mechanism};
  return mechanism;
}

}  // namespace plantveil
