#include "filter/residual_filter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/sample_check.hpp"
#include "model/signals.hpp"

namespace plantveil {
namespace {

/// After a gap longer than this, starting afresh is quicker than predicting, and as good.
constexpr std::uint64_t longest_predicted_gap = 1000;
/// The age of an input that has not come yet.
constexpr double never_seen = -1;

/// From [x̂; y; u] to [x̂⁺; whitened residual].
LinearMap steady_map(const Mechanism& mechanism) {
  const StateSpace map = residual_map(mechanism.plant, mechanism.predictor);
  return LinearMap{stacked(side_by_side(map.A, map.B), side_by_side(map.C, map.D))};
}

}  // namespace

ResidualFilter::ResidualFilter(const Mechanism& mechanism)
    : states_(mechanism.plant.A.rows()),
      outputs_(mechanism.plant.C.rows()),
      inputs_(mechanism.plant.B.cols()),
      x0_(mechanism.plant.x0),
      input_reach_(stacked(mechanism.plant.B, mechanism.plant.D).colwise().norm()),
      offsets_{mechanism.plant.output_offset, mechanism.plant.input_offset},
      steady_(steady_map(mechanism)),
      tracking_(mechanism),
      signals_(states_ + outputs_ + inputs_),
      result_(Vector::Zero(steady_.padded_rows())) {
  restart();
}

Residual ResidualFilter::step(const Sample& sample) {
  require_sample_size(sample, outputs_, inputs_);
  const bool complete = take(sample);
  const auto [z, degrees, settled] =
      complete && transient_.P.size() == 0 && !starting() ? steady_step() : tracking_step();
  if (!std::isfinite(z + signals_.head(states_).sum())) restart();
  // A reading so wild that z overflows is still an alarm.
  return {.whitened = {result_.data() + states_, static_cast<std::size_t>(outputs_)},
          .signals = {signals_.data() + states_, static_cast<std::size_t>(outputs_ + inputs_)},
          .z = std::isfinite(z) ? z : std::numeric_limits<double>::max(),
          .degrees_of_freedom = degrees,
          .testable = settled && degrees > 0};
}

void ResidualFilter::skip(std::uint64_t steps) {
  if (steps > longest_predicted_gap) return restart();
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const Sample nothing{Vector::Constant(outputs_, missing), Vector::Constant(inputs_, missing)};
  for (; steps > 0; --steps) step(nothing);
}

void ResidualFilter::restart() {
  signals_.setZero();
  signals_.head(states_) = x0_;
  input_motion_.setZero(inputs_);
  input_age_.setConstant(inputs_, never_seen);
  transient_ = tracking_.first_transient();
}

void ResidualFilter::save(std::vector<double>& state) const {
  const auto& [P, start_error, inflation] = transient_;
  state.insert(state.end(),
               {static_cast<double>(P.rows()), static_cast<double>(start_error.rows()), inflation});
  append_state(state, signals_.head(states_));
  append_state(state, signals_.tail(inputs_));
  append_state(state, input_motion_);
  append_state(state, input_age_);
  append_state(state, P);
  append_state(state, start_error);
}

void ResidualFilter::restore(StateReader& state) {
  for (Matrix* covariance : {&transient_.P, &transient_.start_error}) {
    const Index size = state.number() != 0 ? states_ : 0;
    covariance->resize(size, size);
  }
  transient_.inflation = state.number();
  state.fill(signals_.head(states_));
  state.fill(signals_.tail(inputs_));
  state.fill(input_motion_);
  state.fill(input_age_);
  state.fill(transient_.P);
  state.fill(transient_.start_error);
}

/// Puts the sample into `signals_`, holding missing inputs. Returns whether nothing is missing.
inline bool ResidualFilter::take(const Sample& sample) {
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

inline Innovation ResidualFilter::steady_step() {
  steady_.apply(signals_.data(), result_.data());
  signals_.head(states_) = result_.head(states_);
  return {result_.segment(states_, outputs_).squaredNorm(), outputs_};
}

[[gnu::noinline]] Innovation ResidualFilter::tracking_step() {
  // A held input's errors add up from step to step; age² matches the sum for a random walk.
  const Measurement measurement{signals_.segment(states_, outputs_), signals_.tail(inputs_),
                                input_motion_.cwiseProduct(input_age_.cwiseAbs2())};
  Innovation innovation = tracking_.step(measurement, signals_.head(states_), transient_,
                                         result_.segment(states_, outputs_));
  // Nothing bounds the error from an input that has never come, so start-up waits for it.
  if ((input_age_.array() == never_seen && input_reach_.array() > 0).any()) {
    transient_.start_error = tracking_.first_transient().start_error;
    innovation.settled = false;
  }
  if (!transient_.P.allFinite() || !transient_.start_error.allFinite()) restart();
  return innovation;
}

}  // namespace plantveil
