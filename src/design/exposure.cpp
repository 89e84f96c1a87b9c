#include "design/exposure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "estimate/best_estimate.hpp"
#include "numeric/blas_threads.hpp"
#include "simulate/growth.hpp"

namespace plantveil {
namespace {

/// The Kalman filter gives every signal a trace of noise, and so an infinite gain in nats per step
/// comes out as about 10. This much already divides the eavesdropper's error by 400.
constexpr double gain_of_exact_knowledge = 6;

const std::string& name_at(const std::vector<std::string>& names, Index i) {
  return names[static_cast<std::size_t>(i)];
}

/// The channels that are not private.
std::vector<Index> other_channels(const Plant& plant) {
  std::vector<Index> others;
  for (Index i = 0; const std::string& name : channel_names(plant)) {
    if (std::ranges::count(plant.private_names, name) == 0) others.push_back(i);
    ++i;
  }
  return others;
}

double designed_deviation(const Mechanism& mechanism, Index channel) {
  const double deviation = mechanism.figures.distortion(channel);
  return deviation > mechanism.grid(channel) ? deviation : 0;
}

Vector checked_errors(const Mechanism& mechanism, const Observation& observed) {
  Vector errors = eavesdropper_filter(mechanism, observed).smoothed_variances();
  if (!errors.allFinite()) throw std::domain_error("the eavesdropper's filter did not settle");
  return errors;
}

/// I(s; ỹ, yᵢ) = I(s; ỹ) + I(s; yᵢ | ỹ), and the last term is a difference of entropy rates.
double leakage_with_known(const Mechanism& mechanism, Index channel) {
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  const double alone = long_record_leakage(mechanism, eavesdropper);
  if (std::isinf(alone)) return alone;
  const Observation observed = designed_observation(mechanism, eavesdropper);
  const double gain =
      leakage_less_constant(with_known_channel(observed, channel), mechanism.noise) -
      leakage_less_constant(observed, mechanism.noise);
  const double unmasked = mechanism.figures.unmasked_leakage;
  return std::isinf(unmasked) && gain > gain_of_exact_knowledge ? unmasked : alone + gain;
}

/// `errors` are those of the eavesdropper who knows no channel. Returns false if time ran out.
bool find_known_channel(const Mechanism& mechanism, const Vector& variances, const Vector& errors,
                        const Monitor& monitor, Exposure& exposure) {
  const Plant& plant = mechanism.plant;
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  const Observation observed = observation(mechanism, eavesdropper);
  // A signal that drifts has no R² to rank channels by, so its error counts against the present
  // one.
  const Vector scales = variances.array().isFinite().select(variances, errors);
  std::optional<Index> worst;
  double most = -std::numeric_limits<double>::infinity();
  for (const Index channel : other_channels(plant)) {
    const bool known = channel >= plant.C.rows() && eavesdropper == Eavesdropper::knows_inputs;
    if (known || designed_deviation(mechanism, channel) == 0) continue;
    monitor.report();
    if (monitor.out_of_time()) return false;
    const Vector left = checked_errors(mechanism, with_known_channel(observed, channel));
    const Index secret = best_estimated(left, scales);
    if (const double share = explained_share(left(secret), scales(secret)); share > most) {
      most = share;
      worst = channel;
      exposure.known_channel = {.name = name_at(channel_names(plant), channel),
                                .secret = name_at(plant.private_names, secret),
                                .r2 = explained_share(left(secret), variances(secret)),
                                .error = std::sqrt(left(secret))};
    }
  }
  if (worst) exposure.known_channel->leakage = leakage_with_known(mechanism, *worst);
  return true;
}

}  // namespace

std::vector<Exposure::Survivor> survivors_of(const Mechanism& mechanism) {
  const Plant& plant = mechanism.plant;
  const FilterProblem signals =
      observed_process(plant,
                       plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs)
          .signals;
  const Vector variances =
      stationary_variances(signals.A, signals.Q, signals.C) + signals.R.diagonal();
  const std::vector<std::string> names = channel_names(plant);
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  std::vector<Exposure::Survivor> survivors;
  for (const Index channel : other_channels(plant)) {
    const double variance = channel < variances.size() ? variances(channel) : unknown;
    const double noise = designed_deviation(mechanism, channel);
    const double share = std::isfinite(variance) ? variance / (variance + noise * noise) : unknown;
    survivors.push_back(
        {name_at(names, channel), std::sqrt(variance), noise, noise > 0 ? share : 1});
  }
  return survivors;
}

void add_exposure(Design& design, const Monitor& monitor) try {
  const SingleThreadedBlas one_thread;
  const Mechanism& mechanism = design.mechanism;
  const Plant& plant = mechanism.plant;
  const Vector variances = private_variances(plant);
  const Mechanism bare = without_noise(mechanism);
  const Vector unmasked = checked_errors(bare, observation(bare, Eavesdropper::knows_inputs));
  const Vector errors =
      checked_errors(mechanism, observation(mechanism, mechanism.figures.eavesdropper));

  Exposure& exposure = design.exposure.emplace();
  for (Index i = 0; i < errors.size(); ++i) {
    exposure.secrets.push_back({.name = name_at(plant.private_names, i),
                                .r2 = explained_share(errors(i), variances(i)),
                                .unmasked_r2 = explained_share(unmasked(i), variances(i)),
                                .error = std::sqrt(errors(i)),
                                .unmasked_error = std::sqrt(unmasked(i))});
  }
  exposure.survivors = survivors_of(mechanism);
  if (!find_known_channel(mechanism, variances, errors, monitor, exposure)) {
    exposure.known_channel.reset();
    design.warnings.emplace_back(
        "`max_seconds` left no time to work out what someone gains who knows another channel");
  }
} catch (const std::domain_error& error) {
  design.exposure.reset();
  design.warnings.push_back(fmt::format(
      "the plant is too ill-conditioned to work out what an eavesdropper recovers ({}). Go by the "
      "leakage, which `verbose` shows",
      error.what()));
}

}  // namespace plantveil
