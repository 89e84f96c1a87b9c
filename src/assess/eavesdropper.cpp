#include "assess/eavesdropper.hpp"

#include <algorithm>
#include <cmath>

#include "assess/intervals.hpp"
#include "estimate/observation.hpp"
#include "mask/noise_release.hpp"
#include "numeric/parallel.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

constexpr std::size_t estimation_runs = 8;
constexpr std::uint64_t estimation_streams = std::uint64_t{1} << 40U;
constexpr Index longest_scored_run = 100'000;
/// An error below this share of the predictor's is only the filter's own floor on variances.
constexpr double exactly_known = 1e-9;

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

}  // namespace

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

}  // namespace plantveil
