#include "design/exposure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "estimate/best_estimate.hpp"
#include "numeric/blas_threads.hpp"
#include "numeric/parallel.hpp"
#include "simulate/growth.hpp"

namespace plantveil {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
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

/// I(s; ỹ, yᵢ) per step.
double leakage_with_known(const Mechanism& mechanism, Index channel) {
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  const double constant = leakage_constant(mechanism, eavesdropper);
  if (std::isinf(constant)) return constant;
  const Observation observed =
      with_known_channel(designed_observation(mechanism, eavesdropper), channel);
  const double leakage = constant + leakage_less_constant(observed, mechanism.noise);
  const double unmasked = mechanism.figures.unmasked_leakage;
  const bool exact =
      std::isinf(unmasked) &&
      leakage - long_record_leakage(mechanism, eavesdropper) > gain_of_exact_knowledge;
  return exact ? unmasked : leakage;
}

/// The channels that are not private, and whose true values would be news to the eavesdropper.
std::vector<Index> telling_channels(const Mechanism& mechanism) {
  std::vector<Index> channels = other_channels(mechanism.plant);
  std::erase_if(channels, [&](Index channel) {
    const bool known = channel >= mechanism.plant.C.rows() &&
                       mechanism.figures.eavesdropper == Eavesdropper::knows_inputs;
    return known || designed_deviation(mechanism, channel) == 0;
  });
  return channels;
}

/// The eavesdropper's squared errors: first from the masked signals alone, and then with each of
/// these channels known. Those columns are NaN for which there was no time.
Matrix errors_by_knowledge(const Mechanism& mechanism, const std::vector<Index>& channels,
                           const Monitor& monitor) {
  const Observation observed = observation(mechanism, mechanism.figures.eavesdropper);
  Matrix errors = Matrix::Constant(mechanism.plant.S.rows(), 1 + std::ssize(channels), unknown);
  const Workers workers{.progress = [&](auto... /*stage*/) { monitor.report(); }};
  for_each_index(workers, "exposure", 1 + channels.size(), [&](std::size_t i) {
    if (i > 0 && monitor.out_of_time()) return;
    errors.col(static_cast<Index>(i)) = checked_errors(
        mechanism, i == 0 ? observed : with_known_channel(observed, channels[i - 1]));
  });
  return errors;
}

Exposure::KnownChannel most_telling(const Mechanism& mechanism, const std::vector<Index>& channels,
                                    const Matrix& errors, const Vector& variances) {
  // A signal that drifts has no R² to rank by, so its error counts against the present one.
  const Vector scales = variances.array().isFinite().select(variances, errors.col(0));
  const Matrix known = errors.rightCols(std::ssize(channels));
  Index secret = 0;
  Index column = 0;
  known.binaryExpr(scales.replicate(1, known.cols()), &explained_share).maxCoeff(&secret, &column);
  const Index channel = channels[static_cast<std::size_t>(column)];
  return {.name = name_at(channel_names(mechanism.plant), channel),
          .secret = name_at(mechanism.plant.private_names, secret),
          .r2 = explained_share(known(secret, column), variances(secret)),
          .error = std::sqrt(known(secret, column)),
          .leakage = leakage_with_known(mechanism, channel)};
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
  const std::vector<Index> channels = telling_channels(mechanism);
  const Matrix all_errors = errors_by_knowledge(mechanism, channels, monitor);
  const Vector errors = all_errors.col(0);

  Exposure& exposure = design.exposure.emplace();
  for (Index i = 0; i < errors.size(); ++i) {
    exposure.secrets.push_back({.name = name_at(plant.private_names, i),
                                .r2 = explained_share(errors(i), variances(i)),
                                .unmasked_r2 = explained_share(unmasked(i), variances(i)),
                                .error = std::sqrt(errors(i)),
                                .unmasked_error = std::sqrt(unmasked(i))});
  }
  exposure.survivors = survivors_of(mechanism);
  if (all_errors.hasNaN()) {
    design.warnings.emplace_back(
        "`max_seconds` left no time to work out what someone gains who knows another channel");
  } else if (!channels.empty()) {
    exposure.known_channel = most_telling(mechanism, channels, all_errors, variances);
  }
} catch (const std::domain_error& error) {
  design.exposure.reset();
  design.warnings.push_back(fmt::format(
      "the plant is too ill-conditioned to work out what an eavesdropper recovers ({}). Go by the "
      "leakage, which `verbose` shows",
      error.what()));
}

}  // namespace plantveil
