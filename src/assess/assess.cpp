#include "plantveil/assess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/certify.hpp"
#include "assess/alarm_simulation.hpp"
#include "assess/eavesdropper.hpp"
#include "assess/intervals.hpp"
#include "assess/non_gaussian.hpp"
#include "assess/statistic_law.hpp"
#include "assess/trade_off.hpp"
#include "model/mechanism_parts.hpp"
#include "numeric/quadratic_form.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr long fewest_simulated_steps = 1000;
constexpr long most_simulated_steps = 1'000'000'000;
constexpr long most_threads = 1024;
constexpr double largest_fault = 1e100;

void check_assess_options(const AssessOptions& options) {
  if (options.fault && !(std::abs(*options.fault) < largest_fault)) {
    throw InputError(
        fmt::format("fault: {} is not a usable size. Give a finite number, in the "
                    "unit of the sensor or the fault.",
                    *options.fault));
  }
  if (options.steps < fewest_simulated_steps || options.steps > most_simulated_steps) {
    throw InputError(fmt::format("steps: {} is not between {} and {}.", options.steps,
                                 fewest_simulated_steps, most_simulated_steps));
  }
  if (options.threads < 0 || options.threads > most_threads) {
    throw InputError(fmt::format("threads: {} is not between 0 (every core) and {}.",
                                 options.threads, most_threads));
  }
  if (!(options.confidence > 0 && options.confidence < 1)) {
    throw InputError(fmt::format("confidence: {} is not between 0 and 1. For 95%, give 0.95.",
                                 options.confidence));
  }
}

FalseAlarms exact_false_alarms(const std::vector<Matrix>& added, double threshold) {
  FalseAlarms alarms;
  for (const Matrix& M : added) {
    const double rate = tail_probability(squared_norm_law(identity(M.rows()) + M), threshold).upper;
    alarms.by_step.push_back(rate);
    alarms.gamma_by_step.push_back(gamma_approximation(M, threshold));
    alarms.rate += rate / static_cast<double>(added.size());
  }
  return alarms;
}

/// A size that depends on no unit. Where no size is ever caught, or every size is, it is 1.
double default_fault_size(const StatisticLaw& unmasked, double threshold,
                          const FaultSignature& signature) {
  const double size = unmasked.smallest_multiple(
      threshold, signature.transient.col(signature.peak_step), reliable_detection);
  return std::isfinite(size) && size > 0 ? size : 1;
}

std::vector<FaultSignature> assess_faults(const Mechanism& mechanism, const AssessOptions& options,
                                          Assessment& assessment) {
  const Compared<StatisticLaw> laws = statistic_laws(mechanism);
  const std::vector<std::string> names = fault_names(mechanism.plant);
  const double threshold = mechanism.threshold;
  std::vector<FaultSignature> signatures(names.size());
  assessment.faults.resize(names.size());
  for_each_index({options.threads, options.progress}, "faults", names.size(), [&](std::size_t i) {
    signatures[i] = fault_signature(mechanism, fault_direction(mechanism.plant, names[i]));
    const FaultSignature& signature = signatures[i];
    FaultAssessment& fault = assessment.faults[i];
    fault.name = names[i];
    fault.size =
        options.fault ? *options.fault : default_fault_size(laws.unmasked, threshold, signature);
    fault.onset_step = signature.onset_step;
    fault.onset = exact_detection(laws, threshold, signature.onset(), fault.size);
    fault.settled = exact_detection(laws, threshold, signature.settled, fault.size);
  });
  return signatures;
}

void write_headline(Eavesdropper eavesdropper, Assessment& assessment) {
  assessment.false_alarm_rate = {assessment.false_alarms.unmasked.rate,
                                 assessment.false_alarms.masked.rate};
  const auto add = [&](Compared<double>& mean, const Compared<Detection>& detection) {
    mean.unmasked += detection.unmasked.rate / static_cast<double>(assessment.faults.size());
    mean.masked += detection.masked.rate / static_cast<double>(assessment.faults.size());
  };
  for (const FaultAssessment& fault : assessment.faults) {
    add(assessment.detection_rate_onset, fault.onset);
    add(assessment.detection_rate_settled, fault.settled);
  }
  const auto& signals = assessment.private_signals;
  const auto highest = [&](Recovery Compared<Recovery>::*side) {
    return from_each(signals,
                     [&](const PrivateSignal& signal) {
                       return (recovery_by(signal, eavesdropper).*side).r2;
                     })
        .maxCoeff();
  };
  assessment.eavesdropper_r2 = {highest(&Compared<Recovery>::unmasked),
                                highest(&Compared<Recovery>::masked)};
}

void write_warnings(const Mechanism& mechanism, Assessment& assessment) {
  const double promised = mechanism.false_alarm + mechanism.epsilon;
  const std::vector<double>& rates = assessment.false_alarms.masked.by_step;
  const double worst = *std::max_element(rates.begin(), rates.end());
  // A threshold set from data promises a rate on data, which the model's rate does not judge.
  const bool calibrated = mechanism.plant.held_out_residuals.size() > 0;
  if (!calibrated && worst > promised * (1 + 1e-3)) {
    assessment.warnings.push_back(fmt::format(
        "The false-alarm rate reaches {:.3g}%, against the {:.3g}% that was promised. The methods "
        "stream and window keep the promise.",
        100 * worst, 100 * promised));
  }
  if (calibrated) {
    assessment.notes.emplace_back(
        "The threshold and the noise level were set on held-out data, whose residuals are wider or "
        "narrower than the model's. Unless marked, rates here are the model's; `logs` measures "
        "them on a log.");
  }
}

void write_notes(const Mechanism& mechanism, Assessment& assessment) {
  std::vector<std::string> drifting;
  for (const PrivateSignal& signal : assessment.private_signals) {
    if (std::isinf(signal.spread)) drifting.push_back(signal.name);
  }
  if (!drifting.empty()) {
    assessment.notes.push_back(fmt::format(
        "The plant lets {} drift without bound, so R² on a long record is 1 under any noise. "
        "Judge by the eavesdropper's error.",
        fmt::join(drifting, ", ")));
  }
  std::vector<std::string> absorbed;
  for (const FaultAssessment& fault : assessment.faults) {
    if (std::isinf(fault.settled.unmasked.smallest_fault)) absorbed.push_back(fault.name);
  }
  if (!absorbed.empty()) {
    assessment.notes.push_back(fmt::format(
        "Once the filter has settled, masked or not, it shows no trace of a constant fault on {}.",
        fmt::join(absorbed, ", ")));
  }
  if (mechanism.figures.eavesdropper == Eavesdropper::masked_only && inputs_are_masked(mechanism)) {
    assessment.notes.emplace_back(
        "This noise is designed for an eavesdropper who does not know the true inputs. One who "
        "does can work out much of it, and remove it.");
  }
  if (!mechanism.dither.isZero(0)) {
    assessment.notes.emplace_back(
        "The exact rates take dither for Gaussian noise of the same variance; the simulated ones "
        "use the real dither.");
  }
}

Audit audit_on_logs(const Mechanism& mechanism, const AssessOptions& options) {
  AuditOptions audit = options.audit;
  audit.seed += options.seed;
  audit.progress = [&](double done) {
    if (options.progress) options.progress("audit", done);
  };
  return audit_mechanism(mechanism, options.logs, audit);
}

}  // namespace

Assessment assess(const Mechanism& mechanism, const AssessOptions& options) {
  check_assess_options(options);
  check_mechanism(mechanism);
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  Assessment assessment;
  assessment.options = options;
  assessment.options.progress = nullptr;
  assessment.options.audit.progress = nullptr;
  assessment.options.logs.clear();
  if (!options.logs.empty()) {
    assessment.audit = audit_on_logs(mechanism, options);
    assessment.warnings = assessment.audit->warnings;
  }
  if (options.trade_off) assessment.trade_off = trade_off(mechanism, options);

  assessment.private_signals = assess_private_signals(mechanism, options, assessment.notes);
  assessment.long_record_leakage = long_record_leakage(mechanism, eavesdropper);

  const Index outputs = mechanism.plant.C.rows();
  assessment.false_alarms = {
      exact_false_alarms(std::vector<Matrix>(1, Matrix::Zero(outputs, outputs)),
                         mechanism.threshold),
      exact_false_alarms(added_residual_covariances(mechanism), mechanism.threshold)};
  const std::vector<FaultSignature> signatures = assess_faults(mechanism, options, assessment);
  for (const Disturbance other :
       {Disturbance::laplace, Disturbance::uniform, Disturbance::logistic}) {
    assessment.other_disturbances.push_back({other, {}, leakage_excess(mechanism, other)});
  }
  simulate_alarms(mechanism, signatures, options, assessment);

  write_headline(eavesdropper, assessment);
  write_warnings(mechanism, assessment);
  write_notes(mechanism, assessment);
  return assessment;
}

}  // namespace plantveil
