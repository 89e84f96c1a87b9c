#include "plantveil/detector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "detect/alarm_rule.hpp"
#include "filter/residual_filter.hpp"
#include "model/mechanism_parts.hpp"
#include "model/signals.hpp"

namespace plantveil {
namespace {

const Mechanism& sound(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  return mechanism;
}

}  // namespace

class Detector::Engine {
 public:
  explicit Engine(const Mechanism& mechanism)
      : filter(mechanism),
        rule(mechanism),
        threshold(mechanism.threshold),
        sensors(channel_names(mechanism.plant)),
        signatures(residual_map(mechanism.plant, mechanism.predictor).D),
        contributions(sensors.size()) {}

  ResidualFilter filter;
  AlarmRule rule;
  double threshold;
  std::vector<std::string> sensors, watched;
  Matrix signatures;
  std::vector<double> contributions;
  Residual last;
};

Detector::Detector(const Plant& plant, double false_alarm) : Detector(plant, false_alarm, {}) {}
Detector::Detector(const Plant& plant, double false_alarm, const Rule& rule)
    : engine_(std::make_unique<Engine>(with_rule(silent_mechanism(plant, false_alarm), rule))) {}
Detector::Detector(const Mechanism& mechanism)
    : engine_(std::make_unique<Engine>(sound(mechanism))) {}
Detector::Detector(Detector&& other) noexcept = default;
Detector& Detector::operator=(Detector&& other) noexcept = default;
Detector::Detector(const Detector& other) : engine_(std::make_unique<Engine>(*other.engine_)) {}
Detector& Detector::operator=(const Detector& other) {
  return *this = Detector{other};
}
Detector::~Detector() = default;

Verdict Detector::step(const Sample& sample) {
  return step(sample, {});
}
Verdict Detector::step(const Sample& sample, std::span<const double> /*watched*/) {
  const Residual& residual = engine_->last = engine_->filter.step(sample);
  if (!residual.testable) {
    return {std::numeric_limits<double>::quiet_NaN(), std::nullopt, residual.degrees_of_freedom};
  }
  return {residual.z, engine_->rule.test(residual), residual.degrees_of_freedom};
}
void Detector::skip(std::uint64_t steps) {
  engine_->filter.skip(steps);
}
bool Detector::starting() const {
  return engine_->filter.starting();
}
double Detector::threshold() const {
  return engine_->threshold;
}
const std::vector<std::string>& Detector::watched() const {
  return engine_->watched;
}
const std::vector<std::string>& Detector::sensors() const {
  return engine_->sensors;
}
bool Detector::off() const {
  return false;
}
Score Detector::score() const {
  return engine_->rule.score();
}
std::span<const double> Detector::contributions() {
  const Eigen::Map<const Vector> whitened(engine_->last.whitened.data(),
                                          std::ssize(engine_->last.whitened));
  for (Index i = 0; i < whitened.size(); ++i) {
    engine_->contributions[i] = engine_->signatures.col(i).normalized().dot(whitened);
  }
  return engine_->contributions;
}
std::size_t Detector::suspect() {
  const auto all = contributions();
  return std::ranges::max_element(all, {}, [](double one) { return std::abs(one); }) - all.begin();
}
DetectorState Detector::state() const {
  std::vector<double> state;
  engine_->filter.save(state);
  return {Eigen::Map<const Vector>(state.data(), std::ssize(state))};
}
void Detector::restore(const DetectorState& state) {
  StateReader reader{{state.values.data(), static_cast<std::size_t>(state.values.size())}};
  Engine restored = *engine_;
  restored.filter.restore(reader);
  reader.finish();
  *engine_ = restored;
}

}  // namespace plantveil
