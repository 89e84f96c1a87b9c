#include "design/rule_trial.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <utility>

#include "mask/noise_release.hpp"
#include "model/bunching.hpp"
#include "model/signals.hpp"

namespace plantveil {
namespace {

constexpr std::uint64_t trial_seed = 0x7275'6c65;
/// Standard errors, for 99% confidence on one side.
constexpr double trial_margin = 2.33;

/// Fewer for a wide plant, to bound the memory. The margin then takes more of ε.
Index trial_rows(const Plant& plant) {
  return std::clamp<Index>(4'000'000 / (plant.C.rows() + plant.B.cols()), 20'000, 400'000);
}

/// A system's output from rest, with a column for each step.
Matrix forced_response(const StateSpace& system, const Matrix& inputs) {
  Matrix outputs = system.D * inputs;
  Vector state = Vector::Zero(system.A.rows());
  Vector next = state;
  for (Index step = 0; step < inputs.cols(); ++step) {
    outputs.col(step).noalias() += system.C * state;
    next.noalias() = system.A * state;
    next.noalias() += system.B * inputs.col(step);
    state.swap(next);
  }
  return outputs;
}

MeasuredRate rate_of(const Vector& alarms) {
  return rate_with_interval(alarms.mean(), alarms.size(), bunching(alarms));
}

}  // namespace

RuleTrial::RuleTrial(const Mechanism& mechanism)
    : rule_(mechanism),
      false_alarm_(mechanism.false_alarm),
      normal_(normal_run(mechanism, trial_rows(mechanism.plant), trial_seed)),
      unmasked_(alarms(0)) {}

void RuleTrial::add_noise(const Mechanism& mechanism) {
  Matrix noise = released_noise(mechanism, trial_seed, normal_.whitened.cols());
  added_.whitened = forced_response(residual_map(mechanism.plant, mechanism.predictor), noise);
  if (rule_.needs_signals()) added_.signals = std::move(noise);
}

Vector RuleTrial::alarms(double scale) const {
  AlarmRule rule = rule_;
  const double factor = std::sqrt(scale);
  const Vector all = scale > 0 ? rule.alarms(normal_.whitened + factor * added_.whitened,
                                             normal_.signals + factor * added_.signals)
                               : rule.alarms(normal_.whitened, normal_.signals);
  return all.tail(all.size() - std::min(rule.memory(), all.size() / 2));
}

AlarmRates RuleTrial::rates() const {
  return {.unmasked = rate_of(unmasked_), .masked = rate_of(alarms(1))};
}

double RuleTrial::feasible_scale(double epsilon, double most) const {
  // The same rows serve with and without noise, so the rise is known better than either rate.
  const double allowed = epsilon - std::max(0.0, unmasked_.mean() - false_alarm_);
  if (allowed <= 0) return 0;
  // The rise grows about exponentially with the scale, and the root is sought on a log scale.
  const auto excess = [&](double scale) {
    const Vector rise = alarms(scale) - unmasked_;
    const double variance = (rise.array() - rise.mean()).square().mean() * bunching(rise);
    const double error = std::sqrt(variance / static_cast<double>(rise.size()));
    return std::log((std::max(0.0, rise.mean() + trial_margin * error) / allowed + 1) / 2);
  };
  const double at_one = excess(1);
  const bool passes = at_one <= 0;
  const double other = passes ? most : 0;
  const double at_other = passes ? excess(most) : std::log(0.5);
  if (passes && at_other <= 0) return most;
  std::uintmax_t trials = 12;
  const auto close = [](double low, double high) { return high - low < 0.01 * high; };
  using boost::math::tools::toms748_solve;
  return (passes ? toms748_solve(excess, 1.0, other, at_one, at_other, close, trials)
                 : toms748_solve(excess, other, 1.0, at_other, at_one, close, trials))
      .first;
}

}  // namespace plantveil
