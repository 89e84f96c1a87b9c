#include "assess/alarm_simulation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "assess/eavesdropper.hpp"
#include "assess/intervals.hpp"
#include "assess/ruled_run.hpp"
#include "detect/alarm_rule.hpp"
#include "estimate/observation.hpp"
#include "mask/noise_release.hpp"
#include "numeric/parallel.hpp"
#include "numeric/quadratic_form.hpp"
#include "simulate/growth.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

constexpr Index fewest_runs = 32;
constexpr Index longest_run = 16'384;
constexpr Index longest_run_in = 20'000;
constexpr double fewest_alarms = 20;  ///< For a mean time between them.
constexpr std::uint64_t alarm_streams = std::uint64_t{2} << 40U;

Mechanism with_plain_rule(const Mechanism& mechanism) {
  return mechanism.rule == Rule{} ? mechanism : with_rule(mechanism, {});
}

/// The steps of the output of x⁺ = A x + drive, y = C x + direct that come after `skipped`.
Matrix respond(const StateSpace& system, const Matrix& drive, const Matrix& direct,
               const Vector& state, Index skipped) {
  Matrix states(state.size(), drive.cols() + 1);
  states.col(0) = state;
  states.rightCols(drive.cols()) = drive;
  for (Index k = 0; k < drive.cols(); ++k) states.col(k + 1).noalias() += system.A * states.col(k);
  const Index kept = drive.cols() - skipped;
  return system.C * states.middleCols(skipped, kept) + direct.rightCols(kept);
}

class AlarmRuns {
 public:
  AlarmRuns(const Mechanism& mechanism, const std::vector<FaultSignature>& signatures,
            const Assessment& assessment, const AssessOptions& options)
      : mechanism_(mechanism),
        assessment_(assessment),
        rule_(mechanism),
        step_rule_(with_plain_rule(mechanism)),
        seed_(options.seed),
        noise_map_(residual_map(mechanism.plant, mechanism.predictor)),
        error_factor_(source_factor(mechanism.predictor.error_covariance)),
        count_(std::max(fewest_runs, (options.steps + longest_run - 1) / longest_run)),
        run_in_(steps_to_shrink(noise_map_.A, 100, longest_run_in)) {
    // Whole windows, so that each step of a window counts alike.
    const Index period = period_of(mechanism.noise);
    const Index steps = std::max(options.steps, 4 * count_ * rule_.memory());
    length_ = (steps + count_ * period - 1) / (count_ * period) * period;
    for (std::size_t i = 0; i < signatures.size(); ++i) {
      faults_.push_back(trace_of(mechanism.plant, signatures[i], assessment.faults[i]));
    }

    // e⁺ = F e + t − L w and r = C e + w.
    const Plant& plant = mechanism.plant;
    const Matrix factor = disturbance_factor(filter_problem(plant));
    const Matrix W = whitener(mechanism.predictor.residual_covariance);
    const Matrix w = factor.bottomRows(plant.C.rows());
    disturbance_map_ = {noise_map_.A,
                        factor.topRows(plant.A.rows()) - mechanism.predictor.predictor_gain * w,
                        W * plant.C, W * w};
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index length() const { return length_; }

  [[nodiscard]] Compared<RunTally> run(std::uint64_t index) const {
    Draw draw = draw_run(index);
    const Index burn_in = rule_.memory();
    Compared<RunTally> result;
    result.unmasked = RuledRun{rule_, draw.raw, burn_in}.tally(faults_, draw.starts);
    result.masked = result.unmasked;
    Matrix added = Matrix::Zero(draw.raw.whitened.rows(), length_);
    if (mechanism_.method != Method::share) {
      const Matrix noise = released_noise(mechanism_, draw.key, run_in_ + burn_in + length_);
      added = respond(noise_map_, noise_map_.B * noise, noise_map_.D * noise,
                      Vector::Zero(noise_map_.A.rows()), run_in_);
      NormalRun masked{draw.raw.whitened + added, draw.raw.signals};
      if (masked.signals.size() > 0) masked.signals += noise.rightCols(added.cols());
      result.masked = RuledRun{rule_, std::move(masked), burn_in}.tally(faults_, draw.starts);
    }

    const auto step_alarms = [&](Matrix residuals) {
      return RuledRun{step_rule_, {std::move(residuals), {}}, 0}.quiet_alarms().sum();
    };
    for (const OtherDisturbance& other : assessment_.other_disturbances) {
      Sources others(seed_, stream_of(index) + static_cast<std::uint64_t>(other.disturbance),
                     other.disturbance);
      // The first error has the right covariance; a short run-in gives it the right shape too.
      const Matrix residuals = raw_residuals(others, std::min<Index>(run_in_, 200));
      result.unmasked.other_alarms.push_back(step_alarms(residuals));
      result.masked.other_alarms.push_back(step_alarms(residuals + added.rightCols(length_)));
    }
    return result;
  }

  /// The raw rows of that run, under other thresholds.
  [[nodiscard]] RunTally unmasked_run(std::uint64_t index, const AlarmRule& rule) const {
    Draw draw = draw_run(index);
    return RuledRun{rule, std::move(draw.raw), rule_.memory()}.tally(faults_, draw.starts);
  }

  /// Their share in alarm, over all runs.
  [[nodiscard]] double unmasked_rate(const AlarmRule& rule, const Workers& workers) const {
    Vector rates(count_);
    for_each_index(workers, "thresholds", count_, [&](std::size_t i) {
      rates(static_cast<Index>(i)) =
          RuledRun{rule, draw_run(i).raw, rule_.memory()}.quiet_alarms().mean();
    });
    return rates.mean();
  }

 private:
  struct Draw {
    std::uint64_t key = 0;  ///< Of the noise.
    NormalRun raw{};
    std::vector<Index> starts{};
  };

  static std::uint64_t stream_of(std::uint64_t index) { return alarm_streams + 4 * index; }

  /// `step` gets the model's own residuals, as in its exact figures. Another rule gets rows like
  /// those on which its thresholds were set.
  [[nodiscard]] Draw draw_run(std::uint64_t index) const {
    Sources sources(seed_, stream_of(index));
    Draw draw{.key = sources.bits()};
    draw.raw = mechanism_.rule == Rule{}
                   ? NormalRun{raw_residuals(sources, 0), {}}
                   : normal_run(mechanism_, rule_.memory() + length_, sources.bits());
    for (Index trial = 0; trial < delay_trials; ++trial) {
      draw.starts.push_back(
          static_cast<Index>(sources.bits() % static_cast<std::uint64_t>(length_)));
    }
    std::ranges::sort(draw.starts);
    return draw;
  }

  Matrix raw_residuals(Sources& sources, Index run_in) const {
    const Vector error = error_factor_ * sources.draw(error_factor_.cols(), 1);
    const Matrix draws = sources.draw(disturbance_map_.B.cols(), run_in + length_);
    return respond(disturbance_map_, disturbance_map_.B * draws, disturbance_map_.D * draws, error,
                   run_in);
  }

  const Mechanism& mechanism_;
  const Assessment& assessment_;
  AlarmRule rule_;
  AlarmRule step_rule_;
  std::vector<FaultTrace> faults_;
  std::uint64_t seed_;
  StateSpace noise_map_, disturbance_map_;
  Matrix error_factor_;
  Index count_, run_in_, length_ = 0;
};

template <class T>
T& side_of(Compared<T>& figures, bool masked) {
  return masked ? figures.masked : figures.unmasked;
}

Simulated mean_steps(const Vector& values, double confidence) {
  if (!values.allFinite()) return too_rare();
  return mapped(mean_of_runs(values, confidence), [](double x) { return std::max(x, 0.0); });
}

struct FaultFigures {
  Simulated onset;
  Simulated settled;
  Simulated delay;
};

FaultFigures fault_figures(const std::vector<RunTally>& runs, std::size_t fault, Index length,
                           double confidence) {
  const auto each = [&](double FaultTally::*field) {
    return from_each(runs, [&](const RunTally& run) { return run.faults[fault].*field; });
  };
  const Vector steps = Vector::Constant(std::ssize(runs), static_cast<double>(length));
  return {
      share_of_runs(each(&FaultTally::onset_alarms), each(&FaultTally::onset_trials), confidence),
      share_of_runs(each(&FaultTally::settled_alarms), steps, confidence),
      mean_steps(each(&FaultTally::delay), confidence)};
}

void summarise_runs(const std::vector<RunTally>& runs, Index length, bool masked, double confidence,
                    Assessment& assessment) {
  const Vector steps = Vector::Constant(std::ssize(runs), static_cast<double>(length));
  const auto rate = [&](const auto& alarms) {
    return share_of_runs(from_each(runs, alarms), steps, confidence);
  };

  FalseAlarms& quiet = side_of(assessment.false_alarms, masked);
  const Vector alarms = from_each(runs, [](const RunTally& run) { return run.quiet.alarms; });
  quiet.simulated_rate = share_of_runs(alarms, steps, confidence);
  const bool exact = assessment.rule == Rule{};
  if (!exact) quiet.rate = quiet.simulated_rate.value;
  quiet.steps_between = quiet.steps_to_next = quiet.repeat_rate = too_rare();
  if (alarms.sum() >= fewest_alarms) {
    quiet.steps_between = mapped(quiet.simulated_rate, [](double x) { return 1 / x; });
    quiet.steps_to_next = mean_steps(mean_waits(runs, length), confidence);
    quiet.repeat_rate = share_of_runs(
        from_each(runs, [](const RunTally& run) { return run.quiet.repeats; }), alarms, confidence);
  }

  for (std::size_t i = 0; i < assessment.faults.size(); ++i) {
    FaultAssessment& fault = assessment.faults[i];
    const FaultFigures found = fault_figures(runs, i, length, confidence);
    const auto record = [&](Detection& detection, const Simulated& simulated) {
      detection.simulated_rate = simulated;
      if (!exact) detection.rate = simulated.value;
    };
    record(side_of(fault.onset, masked), found.onset);
    record(side_of(fault.settled, masked), found.settled);
    side_of(fault.delay, masked) = found.delay;
  }
  for (std::size_t i = 0; i < assessment.other_disturbances.size(); ++i) {
    side_of(assessment.other_disturbances[i].false_alarm_rate, masked) =
        rate([&](const RunTally& run) { return run.other_alarms[i]; });
  }
}

/// The detector that raises as many false alarms on raw data as the mechanism's does on masked.
///
/// A rule's thresholds may keep a margin, so the rate that is asked for is moved until the runs
/// show the one that is wanted.
Mechanism equally_alarmed(Mechanism mechanism, const Compared<FalseAlarms>& alarms,
                          const AlarmRuns& runs, const Workers& workers) {
  constexpr double highest = 0.999;
  constexpr int most_tries = 5;
  const double wanted = std::min(alarms.masked.rate, 1 - 1e-9);
  const Rule rule = mechanism.rule;
  if (rule == Rule{}) {
    mechanism.threshold =
        chi_squared_upper_quantile(static_cast<double>(mechanism.plant.C.rows()), wanted);
    return mechanism;
  }
  double found = alarms.unmasked.rate;
  double power = 1;  // The found rate goes about as this power of the asked one.
  for (int tries = 0; tries < most_tries && std::abs(found / wanted - 1) > 0.02; ++tries) {
    const double asked = mechanism.false_alarm;
    mechanism.false_alarm =
        std::min(highest, found > 0 ? asked * std::pow(wanted / found, 1 / power)
                                    : std::max(2 * asked, wanted));
    if (mechanism.false_alarm == asked) break;
    mechanism = with_rule(std::move(mechanism), rule);
    const double before = std::exchange(found, runs.unmasked_rate(AlarmRule{mechanism}, workers));
    if (before > 0 && found > 0) {
      power =
          std::clamp(std::log(found / before) / std::log(mechanism.false_alarm / asked), 0.5, 3.0);
    }
  }
  return mechanism;
}

void compare_at_equal_false_alarms(const Mechanism& mechanism,
                                   const std::vector<FaultSignature>& signatures,
                                   const AlarmRuns& runs, const AssessOptions& options,
                                   Assessment& assessment) {
  if (assessment.false_alarms.masked.rate <= assessment.false_alarms.unmasked.rate) {
    for (FaultAssessment& fault : assessment.faults) {
      fault.unmasked_at_equal_false_alarms = {fault.onset.unmasked.rate,
                                              fault.settled.unmasked.rate, fault.delay.unmasked};
    }
    return;
  }
  const Workers workers{options.threads, options.progress};
  const Mechanism equal = equally_alarmed(mechanism, assessment.false_alarms, runs, workers);
  const AlarmRule rule{equal};
  std::vector<RunTally> tallies(static_cast<std::size_t>(runs.count()));
  for_each_index(workers, "equal false alarms", tallies.size(),
                 [&](std::size_t i) { tallies[i] = runs.unmasked_run(i, rule); });

  for (std::size_t i = 0; i < signatures.size(); ++i) {
    FaultAssessment& fault = assessment.faults[i];
    const FaultFigures found = fault_figures(tallies, i, runs.length(), options.confidence);
    const auto rate = [&](const Vector& mean, const Simulated& simulated) {
      if (mechanism.rule != Rule{}) return simulated.value;
      const QuadraticForm law{Vector::Ones(mean.size()), (fault.size * mean).cwiseAbs2()};
      return tail_probability(law, equal.threshold).upper;
    };
    fault.unmasked_at_equal_false_alarms = {rate(signatures[i].onset(), found.onset),
                                            rate(signatures[i].settled, found.settled),
                                            found.delay};
  }
}

}  // namespace

void simulate_alarms(const Mechanism& mechanism, const std::vector<FaultSignature>& signatures,
                     const AssessOptions& options, Assessment& assessment) {
  const AlarmRuns runs(mechanism, signatures, assessment, options);
  std::vector<RunTally> unmasked(static_cast<std::size_t>(runs.count()));
  std::vector<RunTally> masked(unmasked.size());
  for_each_index({options.threads, options.progress}, "alarms", masked.size(), [&](std::size_t i) {
    Compared<RunTally> tally = runs.run(i);
    unmasked[i] = std::move(tally.unmasked);
    masked[i] = std::move(tally.masked);
  });
  summarise_runs(unmasked, runs.length(), false, options.confidence, assessment);
  summarise_runs(masked, runs.length(), true, options.confidence, assessment);
  compare_at_equal_false_alarms(mechanism, signatures, runs, options, assessment);
}

}  // namespace plantveil
