#include "assess/eavesdropper.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "assess/growth.hpp"
#include "assess/intervals.hpp"
#include "assess/observation.hpp"
#include "assess/parallel.hpp"
#include "assess/sources.hpp"
#include "design/certify.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/error.hpp"
#include "plantveil/masker.hpp"

namespace plantveil {
namespace {

constexpr std::size_t estimation_runs = 8;
constexpr std::uint64_t estimation_streams = std::uint64_t{1} << 40U;
constexpr Index longest_scored_run = 100'000;
/// An error below this share of the predictor's is only the filter's own floor on variances.
constexpr double exactly_known = 1e-9;

/// Dither and the rounding to the grid are uniform, and a linear estimate sees only their variance.
PeriodicFilter eavesdropper_filter(const Mechanism& mechanism, const Observation& observed) {
  const Vector uniform = (mechanism.dither.cwiseAbs2() + mechanism.grid.cwiseAbs2()) / 12;
  return PeriodicFilter(with_noise(observed, mechanism.noise, uniform));
}

/// A record's signals about the operating point, with a column for each step.
Matrix centred(const Matrix& values, const Vector& offset, Index steps, std::string_view name) {
  if (offset.size() == 0 && values.size() == 0) return Matrix(0, steps);
  if (values.rows() != steps || values.cols() != offset.size()) {
    throw InputError(fmt::format("{}: found {} rows of {} values, and expected {} rows of {}.",
                                 name, values.rows(), values.cols(), steps, offset.size()));
  }
  for (Index row = 0; row < steps; ++row) {
    if (values.row(row).allFinite()) continue;
    throw InputError(
        fmt::format("{}: row {} has a missing value. The estimate needs a whole "
                    "record; use the rows before it.",
                    name, row + 1));
  }
  return values.transpose().colwise() - offset;
}

Matrix estimate_from(const Mechanism& mechanism, const Record& masked,
                     const std::optional<Matrix>& true_inputs) {
  const Plant& plant = mechanism.plant;
  const Index steps = masked.outputs.rows();
  if (steps == 0) throw InputError("outputs: the record has no rows.");
  const Matrix y = centred(masked.outputs, plant.output_offset, steps, "outputs");
  const Matrix sent = centred(masked.inputs, plant.input_offset, steps, "inputs");
  const Matrix u =
      true_inputs ? centred(*true_inputs, plant.input_offset, steps, "true inputs") : sent;

  Matrix signals = y - plant.D * u;
  Matrix forcing = plant.B * u;
  if (plant.input_process) {
    signals = stacked(y, u);
    if (true_inputs && inputs_reveal_noise(mechanism)) signals = stacked(signals, sent - u);
    forcing.resize(0, steps);
  }
  const auto eavesdropper = true_inputs ? Eavesdropper::knows_inputs : Eavesdropper::masked_only;
  const Matrix estimates = eavesdropper_filter(mechanism, observation(mechanism, eavesdropper))
                               .smooth(signals, forcing, plant.x0,
                                       with_noise_state(first_covariance(plant), mechanism.noise));
  return (estimates.colwise() + plant.private_offset).transpose();
}

/// The mean squared error over the middle of one simulated record.
///
/// The error does not depend on known inputs. So the run is given the known input −t, which holds
/// the state at zero: nothing can overflow, and the estimate is itself the error.
Vector simulated_errors(const PeriodicFilter& filter, const Observation& observed,
                        const Matrix& noise, Index margin, Sources& sources) {
  const FilterProblem& process = observed.process.signals;
  const Matrix factor = disturbance_factor(process);
  const Matrix disturbances = factor * sources.draw(factor.cols(), noise.cols());
  const Matrix signals = disturbances.bottomRows(process.C.rows()) + observed.F * noise;
  const Matrix forcing = -disturbances.topRows(process.A.rows()) - observed.E * noise;
  const Matrix errors = filter.smooth(signals, forcing, Vector::Zero(process.A.rows()));
  return errors.middleCols(margin, noise.cols() - 2 * margin).cwiseAbs2().rowwise().mean();
}

struct Recoveries {
  std::vector<Recovery> signals;
  bool runs_too_short = false;
};

Recoveries recover(const Mechanism& mechanism, Eavesdropper eavesdropper, bool masked,
                   const Vector& variances, const AssessOptions& options) {
  const Observation observed = observation(mechanism, eavesdropper);
  const PeriodicFilter filter = eavesdropper_filter(mechanism, observed);
  const Index period = period_of(mechanism.noise);
  const Index wanted = std::min(options.steps / 32, longest_scored_run);
  const Index longest_margin = std::max(wanted, 4 * period);
  const Index margin = filter.memory(longest_margin);
  const Index steps = (wanted / period + 1) * period + 2 * margin;

  std::vector<Vector> runs(estimation_runs);
  for_each_index({options.threads, options.progress}, "eavesdropper", runs.size(), [&](auto run) {
    Sources sources(options.seed, estimation_streams + run);
    const std::uint64_t key = sources.bits();
    const Matrix noise = masked ? released_noise(mechanism, key, steps)
                                : Matrix::Zero(observed.F.cols(), steps).eval();
    runs[run] = simulated_errors(filter, observed, noise, margin, sources);
  });

  Recoveries result;
  const Vector errors = filter.smoothed_variances();
  const Vector predicted = congruence(observed.process.S, observed.guess).diagonal();
  for (Index i = 0; i < errors.size(); ++i) {
    if (errors(i) <= exactly_known * predicted(i)) {
      result.signals.push_back({0, 1, {0, 0, 0}, {1, 1, 1}});
      continue;
    }
    // Squared errors are skewed, so the interval is laid out on their logarithm.
    const Simulated mean = mean_of_runs(from_each(runs, [&](const Vector& run) { return run(i); }),
                                        options.confidence);
    const Simulated squared = mapped(mean, [&](double end) {
      return mean.value > 0 ? mean.value * std::exp(end / mean.value - 1) : 0;
    });
    const auto r2 = [&](double error) { return explained_share(error, variances(i)); };
    result.signals.push_back(
        {.error = std::sqrt(errors(i)),
         .r2 = r2(errors(i)),
         .simulated_error = mapped(squared, [](double x) { return std::sqrt(x); }),
         .simulated_r2 = mapped(squared, r2)});
    const bool agrees = squared.low <= errors(i) && errors(i) <= squared.high;
    result.runs_too_short |= margin == longest_margin && !agrees;
  }
  return result;
}

/// h(signals) − h(signals, s) per step, less a constant. With h(s), that is the leakage.
double leakage_less_constant(const Observation& observed, const Noise& noise) {
  const Vector none = Vector::Zero(observed.F.cols());
  return PeriodicFilter(with_noise(observed, noise, none)).entropy_rate() -
         PeriodicFilter(with_noise(with_private_output(observed), noise, none)).entropy_rate();
}

}  // namespace

Mechanism without_noise(Mechanism mechanism) {
  const Vector none = Vector::Zero(mechanism.plant.C.rows() + mechanism.plant.B.cols());
  mechanism.noise = stream_noise(static_gain(Matrix(none.size(), 0)));
  mechanism.dither = none;
  mechanism.grid = none;
  mechanism.figures.eavesdropper = Eavesdropper::knows_inputs;
  return mechanism;
}

Matrix released_noise(const Mechanism& mechanism, std::uint64_t seed, Index steps) {
  const Sample zero{Vector::Zero(mechanism.plant.C.rows()), Vector::Zero(mechanism.plant.B.cols())};
  Masker masker(mechanism, insecure_key(seed));
  Matrix noise(zero.outputs.size() + zero.inputs.size(), steps);
  for (Index k = 0; k < steps; ++k) {
    const Sample& released = masker.step(zero);
    noise.col(k).head(zero.outputs.size()) = released.outputs;
    noise.col(k).tail(zero.inputs.size()) = released.inputs;
  }
  return noise;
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

Index best_estimated(const Vector& squared_errors, const Vector& variances) {
  Index best = 0;
  squared_errors.binaryExpr(variances, &explained_share).maxCoeff(&best);
  return best;
}

const Compared<Recovery>& recovery_by(const PrivateSignal& signal, Eavesdropper eavesdropper) {
  return eavesdropper == Eavesdropper::knows_inputs ? signal.knows_inputs : signal.masked_only;
}

const PrivateSignal& best_estimated(const std::vector<PrivateSignal>& signals,
                                    Eavesdropper eavesdropper) {
  return *std::max_element(signals.begin(), signals.end(), [&](const auto& a, const auto& b) {
    return recovery_by(a, eavesdropper).masked.r2 < recovery_by(b, eavesdropper).masked.r2;
  });
}

bool inputs_are_masked(const Mechanism& mechanism) {
  return !mechanism.grid.tail(mechanism.plant.B.cols()).isZero(0);
}

std::vector<PrivateSignal> assess_private_signals(const Mechanism& mechanism,
                                                  const AssessOptions& options,
                                                  std::vector<std::string>& notes) {
  const Vector variances = private_variances(mechanism.plant);
  const auto by = [&](Eavesdropper eavesdropper) {
    return recover(mechanism, eavesdropper, true, variances, options);
  };
  const Recoveries raw =
      recover(without_noise(mechanism), Eavesdropper::knows_inputs, false, variances, options);
  const Recoveries informed = by(Eavesdropper::knows_inputs);
  const Recoveries uninformed =
      inputs_are_masked(mechanism) ? by(Eavesdropper::masked_only) : informed;
  if (raw.runs_too_short || informed.runs_too_short || uninformed.runs_too_short) {
    notes.emplace_back(
        "The eavesdropper's estimate draws on more steps than a simulated run has, so its "
        "simulated "
        "error differs from that on a long record. Simulate more steps to bring them together.");
  }

  std::vector<PrivateSignal> signals;
  for (std::size_t i = 0; i < raw.signals.size(); ++i) {
    signals.push_back({.name = mechanism.plant.private_names[i],
                       .spread = std::sqrt(variances(static_cast<Index>(i))),
                       .knows_inputs = {raw.signals[i], informed.signals[i]},
                       .masked_only = {raw.signals[i], uninformed.signals[i]}});
  }
  return signals;
}

// h(s) is the same under any noise, and hard to find where s alone does not show every unstable
// mode. So the leakage is found as its difference from that of white noise, which `certify` gives.
double long_record_leakage(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  const Figures& figures = mechanism.figures;
  if (eavesdropper == figures.eavesdropper) {
    const bool stationary = std::holds_alternative<StreamNoise>(mechanism.noise);
    if (stationary || std::isinf(figures.leakage)) return figures.leakage + figures.growth_leakage;
  }
  const Observation observed = designed_observation(mechanism, eavesdropper);
  const FilterProblem& signals = observed.process.signals;
  Vector deviations = Vector::Zero(observed.F.cols());
  deviations.head(signals.C.rows()) =
      (congruence(signals.C, observed.guess) + signals.R).diagonal().cwiseSqrt();
  Mechanism white = without_noise(mechanism);
  white.noise = stream_noise(static_gain(deviations.asDiagonal()));
  const Figures known = certify(white, eavesdropper);
  return std::max(0.0, known.leakage + known.growth_leakage +
                           leakage_less_constant(observed, mechanism.noise) -
                           leakage_less_constant(observed, white.noise));
}

Matrix estimate_private(const Mechanism& mechanism, const Record& masked,
                        const std::optional<Matrix>& true_inputs) {
  check_mechanism(mechanism);
  return estimate_from(mechanism, masked, true_inputs);
}

Matrix estimate_private(const Plant& plant, const Record& raw) {
  constexpr double any_false_alarm_rate = 0.5;  // The detector has no part in the estimate.
  return estimate_from(silent_mechanism(plant, any_false_alarm_rate), raw, std::nullopt);
}

}  // namespace plantveil
