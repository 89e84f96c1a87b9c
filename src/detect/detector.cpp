#include "plantveil/detector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "detect/alarm_rule.hpp"
#include "detect/bias_evidence.hpp"
#include "detect/column_watch.hpp"
#include "detect/rounding_allowance.hpp"
#include "detect/rule_statistics.hpp"
#include "filter/residual_filter.hpp"
#include "model/mechanism_parts.hpp"
#include "model/sample_check.hpp"

namespace plantveil {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

const Mechanism& sound(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  return mechanism;
}

/// Noise would break the invariants, and the paper's test on its own knows nothing of them.
bool watches_invariants(const Mechanism& mechanism) {
  if (mechanism.method == Method::share) return true;
  return mechanism.rule != Rule{} && mechanism.figures.distortion.isZero(0);
}

/// Empty unless the rows are raw, and are held to a rule that the fitted log set.
Vector fitted_resolution(const Mechanism& mechanism) {
  const HeldOutTests* held_out = held_out_tests(mechanism.plant);
  return held_out != nullptr && watches_invariants(mechanism) ? held_out->resolution : Vector{};
}

}  // namespace

class Detector::Engine {
 public:
  explicit Engine(const Mechanism& mechanism)
      : outputs(mechanism.plant.C.rows()),
        inputs(mechanism.plant.B.cols()),
        remembers(mechanism.rule != Rule{} || watches_invariants(mechanism)),
        filter(mechanism),
        rule(mechanism),
        watch(mechanism.plant, watches_invariants(mechanism)),
        rounding(mechanism, fitted_resolution(mechanism)),
        evidence(mechanism),
        contributions(watch.columns().size()) {
    rule.allow_for(rounding.variances());
  }

  Verdict step(const Sample& sample, std::span<const double> watched) {
    return remembers || !watch.idle() ? watchful_step(sample, watched)
                                      : judge(filter.step(sample), 0);
  }

  [[gnu::noinline]] Verdict watchful_step(const Sample& sample, std::span<const double> watched) {
    if (!watch.idle()) {
      require_sample_size(sample, outputs, inputs);
      watch.step(sample, watched);
    }
    if (watch.off()) {
      // The model does not describe a stopped plant, so the next run starts afresh.
      filter.restart();
      rule.reset();
      evidence.skip(std::numeric_limits<std::uint64_t>::max());
      return {no_value, std::nullopt, 0};
    }
    const Residual residual = filter.step(sample);
    if (rounding.read(sample)) rule.allow_for(rounding.variances());
    return judge(rounding.corrected(residual), watch.broken());
  }

  Verdict judge(const Residual& residual, Index broken) {
    if (!residual.testable) {
      rule.skip(1);
      evidence.skip(1);
      return {no_value, std::nullopt, residual.degrees_of_freedom};
    }
    evidence.add(residual.whitened);
    return {residual.z, rule.test(residual, broken), residual.degrees_of_freedom};
  }

  void find_contributions() {
    std::ranges::fill(contributions, 0.0);
    const Vector biases = evidence.contributions();
    std::copy(biases.begin(), biases.end(), contributions.begin());
    const Vector level = rule.level_contributions();
    for (Index i = 0; i < level.size(); ++i) {
      if (std::abs(level(i)) > std::abs(contributions[i])) contributions[i] = level(i);
    }
    watch.blame(contributions);
  }

  Index outputs, inputs;
  bool remembers;  ///< If not, its state is the predictor's alone.
  ResidualFilter filter;
  AlarmRule rule;
  ColumnWatch watch;
  RoundingAllowance rounding;
  BiasEvidence evidence;
  std::vector<double> contributions;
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
  return engine_->step(sample, {});
}
Verdict Detector::step(const Sample& sample, std::span<const double> watched) {
  return engine_->step(sample, watched);
}

void Detector::skip(std::uint64_t steps) {
  if (steps == 0) return;
  engine_->filter.skip(steps);
  engine_->rule.skip(steps);
  engine_->evidence.skip(steps);
  engine_->watch.forget_rows();
}

bool Detector::starting() const {
  return engine_->filter.starting();
}
double Detector::threshold() const {
  return engine_->rule.threshold();
}
const std::vector<std::string>& Detector::watched() const {
  return engine_->watch.extra();
}
const std::vector<std::string>& Detector::sensors() const {
  return engine_->watch.columns();
}
bool Detector::off() const {
  return engine_->watch.off();
}
Score Detector::score() const {
  return engine_->rule.score();
}

std::span<const double> Detector::contributions() {
  engine_->find_contributions();
  return engine_->contributions;
}

std::size_t Detector::suspect() {
  const auto all = contributions();
  return std::ranges::max_element(all, {}, [](double one) { return std::abs(one); }) - all.begin();
}

DetectorState Detector::state() const {
  std::vector<double> state;
  engine_->filter.save(state);
  if (engine_->remembers) {
    engine_->rule.save(state);
    engine_->evidence.save(state);
    engine_->watch.save(state);
    engine_->rounding.save(state);
  }
  return {Eigen::Map<const Vector>(state.data(), std::ssize(state))};
}

DetectorState Detector::state_with_blame() const {
  if (engine_->remembers) return state();
  std::vector<double> state;
  engine_->filter.save(state);
  engine_->evidence.save(state);
  return {Eigen::Map<const Vector>(state.data(), std::ssize(state))};
}

void Detector::restore(const DetectorState& state) {
  StateReader reader{{state.values.data(), static_cast<std::size_t>(state.values.size())}};
  auto restored = std::make_unique<Engine>(*engine_);  // A state that is refused changes nothing.
  restored->filter.restore(reader);
  if (restored->remembers) {
    restored->rule.restore(reader);
    restored->evidence.restore(reader);
    restored->watch.restore(reader);
    restored->rounding.restore(reader);
    restored->rule.allow_for(restored->rounding.variances());
  } else if (!reader.empty()) {
    restored->evidence.restore(reader);
  }
  reader.finish();
  engine_ = std::move(restored);
}

}  // namespace plantveil
