#include "plantveil/assess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/certify.hpp"
#include "assess/alarm_simulation.hpp"
#include "assess/eavesdropper.hpp"
#include "assess/intervals.hpp"
#include "assess/non_gaussian.hpp"
#include "assess/sharing.hpp"
#include "assess/statistic_law.hpp"
#include "assess/trade_off.hpp"
#include "design/exposure.hpp"
#include "model/mechanism_parts.hpp"
#include "numeric/quadratic_form.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr long fewest_simulated_steps = 1000;
constexpr long most_simulated_steps = 1'000'000'000;
constexpr long most_threads = 1024;
constexpr double largest_fault = 1e100;

void check_assess_options(const Mechanism& mechanism, const AssessOptions& options) {
  if (mechanism.method == Method::share && !options.epsilons.empty()) {
    throw InputError(
        "`epsilons` are for noise, and this mechanism adds none. Leave them out; the report of "
        "protect shows what more columns would give away.");
  }
  if (mechanism.sharing.stand_ins && options.rule.value_or(Rule{}) != Rule{}) {
    throw InputError(
        "stand-ins carry the verdict of the plain one-step test and no other. Leave `rule` out, or "
        "design again without `stand_ins`.");
  }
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

void write_headline(Assessment& assessment) {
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
  const auto unmasked = [](const PrivateSignal& signal) { return signal.knows_inputs.unmasked.r2; };
  assessment.eavesdropper_r2 = {from_each(signals, unmasked).maxCoeff(),
                                from_each(signals, &PrivateSignal::r2).maxCoeff()};
}

void write_verdicts(Assessment& assessment) {
  assessment.secrecy = Secrecy::hidden;
  for (PrivateSignal& signal : assessment.private_signals) {
    const PrivacyAudit* audited = audit_of(assessment, signal.name);
    signal.secrecy = audited ? audited->secrecy : secrecy_of(signal.r2);
    assessment.secrecy = std::max(assessment.secrecy, signal.secrecy);
  }
}

void warn_of_broken_promise(const Mechanism& mechanism, const Rule& designed_for,
                            Assessment& assessment) {
  if (mechanism.method == Method::share) {
    if (mechanism.rule == designed_for) return;
    assessment.warnings.push_back(fmt::format(
        "The plant sends the verdicts of the rule {}. To get these, design again with `rule={}`.",
        to_string(designed_for), to_string(mechanism.rule)));
    return;
  }
  const double promised = mechanism.false_alarm + mechanism.epsilon;
  const FalseAlarms& alarms = assessment.false_alarms.masked;
  const bool exact = mechanism.rule == Rule{};
  // A threshold set from data promises a rate on data, which the model's rate does not judge.
  if (exact && mechanism.plant.held_out_residuals.size() > 0) return;
  const double worst = exact ? std::ranges::max(alarms.by_step) : alarms.rate;
  if ((exact ? worst : alarms.simulated_rate.low) <= promised * (1 + 1e-3)) return;
  assessment.warnings.push_back(
      fmt::format("By the model, the false-alarm rate reaches {:.3g}%, against the {:.3g}% that "
                  "was promised. {}",
                  100 * worst, 100 * promised,
                  mechanism.rule == designed_for
                      ? "The methods stream and window keep the promise."
                      : fmt::format("The promise is for the rule {}: design again with `rule={}`.",
                                    to_string(designed_for), to_string(mechanism.rule))));
}

void write_notes(const Mechanism& mechanism, Assessment& assessment) {
  if (mechanism.plant.held_out_residuals.size() > 0 && !assessment.audit) {
    assessment.notes.emplace_back(
        "The threshold was set on held-out data, whose residuals are wider or narrower than the "
        "model's. Unless marked, rates here are the model's; `logs` measures them on a log.");
  }
  std::vector<std::string> drifting;
  for (const PrivateSignal& signal : assessment.private_signals) {
    if (std::isinf(signal.spread) && signal.r2 == 1) drifting.push_back(signal.name);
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
  if (inputs_reveal_noise(mechanism) && inputs_are_masked(mechanism)) {
    assessment.notes.emplace_back(
        "This noise is designed for an eavesdropper who does not know the true inputs. One who "
        "does can work out much of it, and remove it.");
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

Assessment assess(const Mechanism& designed, const AssessOptions& options) {
  check_assess_options(designed, options);
  check_mechanism(designed);
  const Mechanism mechanism = options.rule && *options.rule != designed.rule
                                  ? with_rule(designed, *options.rule)
                                  : designed;
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  Assessment assessment;
  assessment.options = options;
  assessment.options.progress = nullptr;
  assessment.options.audit.progress = nullptr;
  assessment.options.logs = {};
  assessment.rule = mechanism.rule;
  if (!options.logs.empty()) {
    assessment.audit = audit_on_logs(mechanism, options);
    assessment.warnings = assessment.audit->warnings;
  }
  const bool shares = mechanism.method == Method::share;
  if (options.trade_off && !shares) assessment.trade_off = trade_off(designed, options);

  assessment.private_signals = assess_private_signals(mechanism, options, assessment.notes);
  assessment.survivors = survivors_of(mechanism);
  if (shares) assess_sharing(mechanism, options, assessment);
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

  write_headline(assessment);
  write_verdicts(assessment);
  warn_of_broken_promise(mechanism, designed.rule, assessment);
  write_notes(mechanism, assessment);
  return assessment;
}

}  // namespace plantveil
