#include "estimate/best_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/certify.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/error.hpp"
#include "simulate/growth.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

bool figures_hold_for_long_records(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  return eavesdropper == mechanism.figures.eavesdropper &&
         (std::holds_alternative<StreamNoise>(mechanism.noise) ||
          std::isinf(mechanism.figures.leakage));
}

}  // namespace

double leakage_less_constant(const Observation& observed, const Noise& noise) {
  const Vector none = Vector::Zero(observed.F.cols());
  return PeriodicFilter(with_noise(observed, noise, none)).entropy_rate() -
         PeriodicFilter(with_noise(with_private_output(observed), noise, none)).entropy_rate();
}

PeriodicFilter eavesdropper_filter(const Mechanism& mechanism, const Observation& observed) {
  const Vector uniform = (mechanism.dither.cwiseAbs2() + mechanism.grid.cwiseAbs2()) / 12;
  return PeriodicFilter(with_noise(observed, mechanism.noise, uniform));
}

bool has_steady_estimate(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  if (mechanism.method != Method::share) return true;
  const Observation observed = observation(mechanism, eavesdropper);
  if (spectral_radius(observed.process.signals.A) < 1 - 1e-9) return true;
  try {
    return solve_riccati(with_noise(observed, mechanism.noise, mechanism.dither).base)
        .P.allFinite();
  } catch (const InputError&) {
    return false;
  }
}

Mechanism without_noise(Mechanism mechanism) {
  mechanism.method = Method::stream;
  mechanism.sharing = {};
  const Vector none = Vector::Zero(mechanism.plant.C.rows() + mechanism.plant.B.cols());
  mechanism.noise = stream_noise(static_gain(Matrix(none.size(), 0)));
  mechanism.dither = none;
  mechanism.grid = none;
  mechanism.figures.eavesdropper = Eavesdropper::knows_inputs;
  return mechanism;
}

Vector private_variances(const Plant& plant) {
  const ObservedProcess process = observed_process(
      plant, plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs);
  // With its own error added, a mode that no disturbance drives still shows whether it grows.
  const Matrix& A = process.signals.A;
  Vector variances = stationary_variances(A, process.signals.Q, process.S);
  const Matrix first = first_covariance(plant);
  const Vector from_start = stationary_variances(A, first, process.S);
  for (Index i = 0; i < variances.size(); ++i) {
    if (std::isinf(from_start(i))) variances(i) = from_start(i);
  }
  return variances;
}

Vector estimation_errors(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  return eavesdropper_filter(mechanism, observation(mechanism, eavesdropper)).smoothed_variances();
}

double explained_share(double squared_error, double variance) {
  const double share = variance > 0 ? 1 - squared_error / variance : 1;
  return std::abs(share) < 1e-9 ? 0 : share;  // Less is rounding.
}

double beyond_chance(double r2, Index columns, Index fitted_rows) {
  if (fitted_rows == 0) return r2;
  const double chance = 2 * static_cast<double>(columns) / static_cast<double>(fitted_rows);
  return 1 - (1 - r2) / (1 - std::min(0.5, chance));
}

Index best_estimated(const Vector& squared_errors, const Vector& variances) {
  Index best = 0;
  squared_errors.binaryExpr(variances, &explained_share).maxCoeff(&best);
  return best;
}

// h(s) is the same under any noise, and hard to find where s alone does not show every unstable
// mode. So it is taken from a stationary noise, whose leakage `certify` gives.
double leakage_constant(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  const Observation observed = designed_observation(mechanism, eavesdropper);
  const auto from = [&](const Figures& known, const Noise& noise) {
    const double leakage = known.leakage + known.growth_leakage;
    return std::isinf(leakage) ? leakage : leakage - leakage_less_constant(observed, noise);
  };
  if (figures_hold_for_long_records(mechanism, eavesdropper)) {
    return from(mechanism.figures, mechanism.noise);
  }
  const FilterProblem& signals = observed.process.signals;
  Vector deviations = Vector::Zero(observed.F.cols());
  deviations.head(signals.C.rows()) =
      (congruence(signals.C, observed.guess) + signals.R).diagonal().cwiseSqrt();
  Mechanism white = without_noise(mechanism);
  white.noise = stream_noise(static_gain(deviations.asDiagonal()));
  return from(certify(white, eavesdropper), white.noise);
}

double long_record_leakage(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  if (figures_hold_for_long_records(mechanism, eavesdropper)) {
    return mechanism.figures.leakage + mechanism.figures.growth_leakage;
  }
  const Observation observed = designed_observation(mechanism, eavesdropper);
  return checked_excess(leakage_constant(mechanism, eavesdropper),
                        -leakage_less_constant(observed, mechanism.noise),
                        "the leakage on a long record");
}

}  // namespace plantveil
