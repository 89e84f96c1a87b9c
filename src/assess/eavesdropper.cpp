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
  std::vector<Recovery> signals{};
  bool runs_too_short = false;
};

/// Without a steady estimate there is nothing to simulate, and only the design's R² to go by.
Recoveries as_designed(const Mechanism& mechanism, const Vector& variances) {
  const double r2 = mechanism.sharing.r2;
  Recoveries result;
  for (const double variance : variances) {
    const double error = std::isinf(variance) ? variance : std::sqrt(variance * (1 - r2));
    result.signals.push_back({error, r2, too_rare(), too_rare()});
  }
  return result;
}

Recoveries recover(const Mechanism& mechanism, Eavesdropper eavesdropper, bool noisy,
                   const Vector& variances, const AssessOptions& options) {
  if (!has_steady_estimate(mechanism, eavesdropper)) return as_designed(mechanism, variances);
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
    const Matrix noise = noisy ? released_noise(mechanism, key, steps)
                               : Matrix::Zero(observed.F.cols(), steps).eval();
    runs[run] = simulated_errors(filter, observed, noise, margin, sources);
  });

  Recoveries result{.runs_too_short = margin == longest_margin};
  const Vector errors = filter.smoothed_variances();
  const Vector predicted = congruence(observed.process.S, observed.guess).diagonal();
  for (Index i = 0; i < errors.size(); ++i) {
    const bool exact = errors(i) <= exactly_known * predicted(i);
    const double error = exact ? 0 : errors(i);
    // Squared errors are skewed, so the interval is laid out on their logarithm.
    const Simulated mean = mean_of_runs(from_each(runs, [&](const Vector& run) { return run(i); }),
                                        options.confidence);
    const Simulated squared = mapped(mean, [&](double end) {
      return mean.value > 0 ? mean.value * std::exp(end / mean.value - 1) : 0;
    });
    const auto r2 = [&](double missed) { return explained_share(missed, variances(i)); };
    result.signals.push_back(
        {.error = std::sqrt(error),
         .r2 = r2(error),
         .simulated_error = mapped(squared, [](double x) { return std::sqrt(x); }),
         .simulated_r2 = mapped(squared, r2)});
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

const PrivacyAudit* audit_of(const Assessment& assessment, const std::string& signal) {
  if (!assessment.audit) return nullptr;
  const std::vector<PrivacyAudit>& audited = assessment.audit->privacy;
  const auto found = std::ranges::find(audited, signal, &PrivacyAudit::name);
  return found == audited.end() ? nullptr : &*found;
}

bool inputs_are_masked(const Mechanism& mechanism) {
  if (mechanism.method == Method::share) {
    return mechanism.plant.input_process &&
           unseen_channels(mechanism, Eavesdropper::masked_only) !=
               unseen_channels(mechanism, Eavesdropper::knows_inputs);
  }
  return !mechanism.grid.tail(mechanism.plant.B.cols()).isZero(0);
}

std::vector<PrivateSignal> assess_private_signals(const Mechanism& mechanism,
                                                  const AssessOptions& options,
                                                  std::vector<std::string>& notes) {
  const Vector variances = private_variances(mechanism.plant);
  const auto by = [&](Eavesdropper eavesdropper) {
    return recover(mechanism, eavesdropper, mechanism.method != Method::share, variances, options);
  };
  const Recoveries raw =
      recover(without_noise(mechanism), Eavesdropper::knows_inputs, false, variances, options);
  const Recoveries informed = by(Eavesdropper::knows_inputs);
  const Recoveries uninformed =
      inputs_are_masked(mechanism) ? by(Eavesdropper::masked_only) : informed;
  if (raw.runs_too_short || informed.runs_too_short || uninformed.runs_too_short) {
    notes.emplace_back(
        "The eavesdropper's estimate draws on more steps than a simulated run has, so its "
        "simulated error may differ from that on a long record. More `steps` bring them together.");
  }

  std::vector<PrivateSignal> signals;
  for (std::size_t i = 0; i < raw.signals.size(); ++i) {
    signals.push_back({.name = mechanism.plant.private_names[i],
                       .spread = std::sqrt(variances(static_cast<Index>(i))),
                       .knows_inputs = {raw.signals[i], informed.signals[i]},
                       .masked_only = {raw.signals[i], uninformed.signals[i]}});
    signals.back().r2 = recovery_by(signals.back(), mechanism.figures.eavesdropper).masked.r2;
  }
  return signals;
}

}  // namespace plantveil
