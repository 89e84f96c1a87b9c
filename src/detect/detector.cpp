#include "plantveil/detector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "filter/tracking_filter.hpp"
#include "model/mechanism_parts.hpp"
#include "model/sample_check.hpp"
#include "model/signals.hpp"
#include "numeric/linear_map.hpp"
#include "numeric/quadratic_form.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();
/// After a gap longer than this, starting afresh is quicker than predicting, and as good.
constexpr std::uint64_t longest_predicted_gap = 1000;

/// From [x̂; y; u] to [x̂⁺; whitened residual].
LinearMap steady_map(const Mechanism& mechanism) {
  const StateSpace map = residual_map(mechanism.plant, mechanism.predictor);
  return LinearMap{stacked(side_by_side(map.A, map.B), side_by_side(map.C, map.D))};
}

/// For each number of tested outputs. A calibrated threshold passes its ratio on to the others.
Vector thresholds_by_degrees(const Mechanism& mechanism) {
  const Index outputs = mechanism.plant.C.rows();
  Vector thresholds = Vector::Zero(outputs + 1);
  for (Index degrees = 1; degrees <= outputs; ++degrees) {
    thresholds(degrees) =
        chi_squared_upper_quantile(static_cast<double>(degrees), mechanism.false_alarm);
  }
  thresholds *= mechanism.threshold / thresholds(outputs);
  thresholds(outputs) = mechanism.threshold;
  return thresholds;
}

const Mechanism& sound(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  return mechanism;
}

}  // namespace

class Detector::Engine {
 public:
  explicit Engine(const Mechanism& mechanism)
      : states_(mechanism.plant.A.rows()),
        outputs_(mechanism.plant.C.rows()),
        inputs_(mechanism.plant.B.cols()),
        x0_(mechanism.plant.x0),
        input_reach_(stacked(mechanism.plant.B, mechanism.plant.D).colwise().norm()),
        offsets_{mechanism.plant.output_offset, mechanism.plant.input_offset},
        thresholds_(thresholds_by_degrees(mechanism)),
        steady_(steady_map(mechanism)),
        tracking_(mechanism),
        signals_(states_ + outputs_ + inputs_),
        result_(steady_.padded_rows()) {
    restart();
  }

  Verdict step(const Sample& sample) {
    require_sample_size(sample, outputs_, inputs_);
    const bool complete = take(sample);
    const auto [z, degrees, fair] =
        complete && transient_.P.size() == 0 && !starting() ? steady_step() : tracking_step();
    if (!std::isfinite(z + signals_.head(states_).sum())) {
      restart();
    }
    if (!fair || degrees == 0) {
      return {no_value, std::nullopt, degrees};
    }
    // A reading so wild that z overflows is still an alarm.
    const double finite = std::isfinite(z) ? z : std::numeric_limits<double>::max();
    return {finite, finite > thresholds_(degrees), degrees};
  }

  void skip(std::uint64_t steps) {
    if (steps > longest_predicted_gap) {
      restart();
      return;
    }
    const Sample nothing{Vector::Constant(outputs_, no_value), Vector::Constant(inputs_, no_value)};
    for (; steps > 0; --steps) {
      step(nothing);
    }
  }

  [[nodiscard]] bool starting() const { return transient_.start_error.size() > 0; }
  [[nodiscard]] double threshold() const { return thresholds_(outputs_); }

  /// Sizes of the two transient covariances, the surprise, then the parts in the order below.
  [[nodiscard]] DetectorState state() const {
    const auto& [P, start_error, surprise] = transient_;
    Vector values(fixed_state_size() + P.size() + start_error.size());
    values << static_cast<double>(P.rows()), static_cast<double>(start_error.rows()), surprise,
        signals_.head(states_), signals_.tail(inputs_), input_motion_, input_age_, P.reshaped(),
        start_error.reshaped();
    return {values};
  }

  void restore(const Vector& values) {
    const auto rows = [&](Index i) { return i < values.size() && values(i) != 0 ? states_ : 0; };
    if (values.size() != fixed_state_size() + (rows(0) + rows(1)) * states_ ||
        !values.allFinite()) {
      throw InputError(
          "the saved detector state does not fit this model. Use the model that it was saved with, "
          "or start afresh");
    }
    Index position = 3;
    const auto next = [&](Index size) {
      position += size;
      return Vector(values.segment(position - size, size));
    };
    transient_.surprise = values(2);
    signals_.head(states_) = next(states_);
    signals_.tail(inputs_) = next(inputs_);
    input_motion_ = next(inputs_);
    input_age_ = next(inputs_);
    transient_.P = next(rows(0) * states_).reshaped(rows(0), rows(0));
    transient_.start_error = next(rows(1) * states_).reshaped(rows(1), rows(1));
  }

 private:
  [[nodiscard]] Index fixed_state_size() const { return 3 + states_ + 3 * inputs_; }

  void restart() {
    signals_.setZero();
    signals_.head(states_) = x0_;
    input_motion_.setZero(inputs_);
    input_age_.setConstant(inputs_, never_seen);
    transient_ = tracking_.first_transient();
  }

  /// Puts the sample into `signals_`, holding missing inputs. Returns whether nothing is missing.
  bool take(const Sample& sample) {
    bool complete = true;
    for (Index i = 0; i < outputs_; ++i) {
      signals_(states_ + i) = sample.outputs(i) - offsets_.outputs(i);
      complete = complete && std::isfinite(sample.outputs(i));
    }
    for (Index i = 0; i < inputs_; ++i) {
      double& held = signals_(states_ + outputs_ + i);
      const double value = sample.inputs(i) - offsets_.inputs(i);
      if (!std::isfinite(value)) {
        input_age_(i) += input_age_(i) == never_seen ? 0 : 1;
        complete = false;
        continue;
      }
      if (input_age_(i) == 0) {
        // A mean of the squared change over some 30 steps, which a first change starts.
        const double change = std::min((value - held) * (value - held), 1e200);
        input_motion_(i) += (change - input_motion_(i)) * (input_motion_(i) == 0 ? 1 : 1.0 / 32);
      }
      held = value;
      input_age_(i) = 0;
    }
    return complete;
  }

  Statistic steady_step() {
    steady_.apply(signals_.data(), result_.data());
    signals_.head(states_) = result_.head(states_);
    return {result_.segment(states_, outputs_).squaredNorm(), outputs_};
  }

  Statistic tracking_step() {
    // A held input's errors add up from step to step; age² matches the sum for a random walk.
    const Reading reading{signals_.segment(states_, outputs_), signals_.tail(inputs_),
                          input_motion_.cwiseProduct(input_age_.cwiseAbs2())};
    Statistic statistic = tracking_.step(reading, signals_.head(states_), transient_);
    // Nothing bounds the error from an input that has never come, so start-up waits for it.
    if ((input_age_.array() == never_seen && input_reach_.array() > 0).any()) {
      transient_.start_error = tracking_.first_transient().start_error;
      statistic.fair = false;
    }
    if (!transient_.P.allFinite() || !transient_.start_error.allFinite()) {
      restart();
    }
    return statistic;
  }

  static constexpr double never_seen = -1;

  Index states_, outputs_, inputs_;
  Vector x0_;
  Vector input_reach_;  ///< Zero for an input that drives nothing.
  Sample offsets_;
  Vector thresholds_;
  LinearMap steady_;
  TrackingFilter tracking_;

  Vector signals_;  ///< [x̂; y; u].
  Vector result_;
  Vector input_motion_;  ///< Mean squared change of each input in one step.
  Vector input_age_;     ///< Steps since each input was last seen.
  Transient transient_;
};

Detector::Detector(const Plant& plant, double false_alarm)
    : engine_(std::make_unique<Engine>(silent_mechanism(plant, false_alarm))) {}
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
  return engine_->step(sample);
}
void Detector::skip(std::uint64_t steps) {
  engine_->skip(steps);
}
bool Detector::starting() const {
  return engine_->starting();
}
double Detector::threshold() const {
  return engine_->threshold();
}
DetectorState Detector::state() const {
  return {engine_->state()};
}
void Detector::restore(const DetectorState& state) {
  engine_->restore(state.values);
}

}  // namespace plantveil
