#include "assess/alarm_simulation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "assess/eavesdropper.hpp"
#include "assess/intervals.hpp"
#include "estimate/observation.hpp"
#include "mask/noise_release.hpp"
#include "numeric/parallel.hpp"
#include "simulate/growth.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

constexpr Index fewest_runs = 32;
constexpr Index longest_run = 16'384;
constexpr Index longest_run_in = 20'000;
constexpr Index delay_trials = 128;   ///< In each run, for each fault.
constexpr double fewest_alarms = 20;  ///< For a mean time between them.
constexpr std::uint64_t alarm_streams = std::uint64_t{2} << 40U;

/// The alarms of one run without a fault.
struct AlarmTally {
  Index alarms = 0;
  Index repeats = 0;  ///< Alarms at the step after an alarm.
  Index first = 0, last = 0;
  double inner_waits = 0;  ///< Summed over the steps from the first alarm to before the last.
};

struct FaultTally {
  Index onset_alarms = 0;
  Index settled_alarms = 0;
  double delay = 0;  ///< Infinite if a trial ended without an alarm.
};

/// One run's results, either masked or not.
struct RunTally {
  AlarmTally quiet;
  std::vector<FaultTally> faults;
  std::vector<Index> other_alarms;  ///< For each other disturbance.
};

/// 1 + 2 + … + steps.
double triangle(Index steps) {
  return 0.5 * static_cast<double>(steps) * static_cast<double>(steps + 1);
}

AlarmTally tally_alarms(const Matrix& residuals, double threshold) {
  AlarmTally tally;
  for (Index k = 0; k < residuals.cols(); ++k) {
    if (residuals.col(k).squaredNorm() <= threshold) continue;
    if (tally.alarms++ == 0) {
      tally.first = k;
    } else {
      tally.inner_waits += triangle(k - tally.last);
      if (k == tally.last + 1) ++tally.repeats;
    }
    tally.last = k;
  }
  return tally;
}

/// The run is read as a ring, so that every start has the same length of run before it.
double steps_to_alarm(const Matrix& residuals, Index start, const FaultSignature& fault,
                      double size, double threshold) {
  const Index length = residuals.cols();
  for (Index k = 0; k < length; ++k) {
    const auto r = residuals.col((start + k) % length);
    const double z = k < fault.transient.cols() ? (r + size * fault.transient.col(k)).squaredNorm()
                                                : (r + size * fault.settled).squaredNorm();
    if (z > threshold) return static_cast<double>(k);
  }
  return std::numeric_limits<double>::infinity();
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
        signatures_(signatures),
        assessment_(assessment),
        seed_(options.seed),
        noise_map_(residual_map(mechanism.plant, mechanism.predictor)),
        error_factor_(source_factor(mechanism.predictor.error_covariance)),
        count_(std::max(fewest_runs, (options.steps + longest_run - 1) / longest_run)),
        run_in_(steps_to_shrink(noise_map_.A, 100, longest_run_in)) {
    // Whole windows, so that each step of a window counts alike.
    const Index period = period_of(mechanism.noise);
    length_ = (options.steps + count_ * period - 1) / (count_ * period) * period;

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
    const std::uint64_t stream = alarm_streams + 4 * index;
    Sources sources(seed_, stream);
    const Matrix noise = released_noise(mechanism_, sources.bits(), run_in_ + length_);
    const Matrix added = respond(noise_map_, noise_map_.B * noise, noise_map_.D * noise,
                                 Vector::Zero(noise_map_.A.rows()), run_in_);
    const Matrix raw = raw_residuals(sources, 0);
    std::vector<Index> starts(delay_trials);
    for (Index& start : starts) {
      start = static_cast<Index>(sources.bits() % static_cast<std::uint64_t>(length_));
    }
    Compared<RunTally> result{tally(raw, starts), tally(raw + added, starts)};

    for (const OtherDisturbance& other : assessment_.other_disturbances) {
      Sources others(seed_, stream + static_cast<std::uint64_t>(other.disturbance),
                     other.disturbance);
      // The first error has the right covariance; a short run-in gives it the right shape too.
      const Matrix residuals = raw_residuals(others, std::min<Index>(run_in_, 200));
      result.unmasked.other_alarms.push_back(tally_alarms(residuals, mechanism_.threshold).alarms);
      result.masked.other_alarms.push_back(
          tally_alarms(residuals + added, mechanism_.threshold).alarms);
    }
    return result;
  }

 private:
  Matrix raw_residuals(Sources& sources, Index run_in) const {
    const Vector error = error_factor_ * sources.draw(error_factor_.cols(), 1);
    const Matrix draws = sources.draw(disturbance_map_.B.cols(), run_in + length_);
    return respond(disturbance_map_, disturbance_map_.B * draws, disturbance_map_.D * draws, error,
                   run_in);
  }

  [[nodiscard]] RunTally tally(const Matrix& residuals, const std::vector<Index>& starts) const {
    const double threshold = mechanism_.threshold;
    const auto alarms = [&](const Vector& mean) {
      return ((residuals.colwise() + mean).colwise().squaredNorm().array() > threshold).count();
    };
    RunTally result{tally_alarms(residuals, threshold), {}, {}};
    for (std::size_t i = 0; i < signatures_.size(); ++i) {
      const FaultSignature& signature = signatures_[i];
      const double size = assessment_.faults[i].size;
      FaultTally fault{alarms(size * signature.onset()), alarms(size * signature.settled)};
      for (auto start = starts.begin(); start != starts.end() && !std::isinf(fault.delay);
           ++start) {
        fault.delay += steps_to_alarm(residuals, *start, signature, size, threshold) / delay_trials;
      }
      result.faults.push_back(fault);
    }
    return result;
  }

  const Mechanism& mechanism_;
  const std::vector<FaultSignature>& signatures_;
  const Assessment& assessment_;
  std::uint64_t seed_;
  StateSpace noise_map_, disturbance_map_;
  Matrix error_factor_;
  Index count_, run_in_, length_ = 0;
};

/// For each run, the mean wait from one of its steps to the next alarm. The runs are read as one
/// ring, so that no wait is cut short. There must be an alarm.
Vector mean_waits(const std::vector<RunTally>& runs, Index length) {
  Vector waits(std::ssize(runs));
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Index beyond = 0;  // Steps from the first after this run to the next alarm.
    std::size_t next = (i + 1) % runs.size();
    for (; runs[next].quiet.alarms == 0; next = (next + 1) % runs.size()) beyond += length;
    beyond += runs[next].quiet.first;

    const AlarmTally& own = runs[i].quiet;
    const double total = triangle(own.first) + own.inner_waits +
                         triangle(length - own.last + beyond) - triangle(beyond);
    waits(static_cast<Index>(i)) = total / static_cast<double>(length);
  }
  return waits;
}

template <class T>
T& side_of(Compared<T>& figures, bool masked) {
  return masked ? figures.masked : figures.unmasked;
}

void summarise_runs(const std::vector<RunTally>& runs, Index length, bool masked, double confidence,
                    Assessment& assessment) {
  const Vector steps = Vector::Constant(std::ssize(runs), static_cast<double>(length));
  const auto rate = [&](const auto& alarms) {
    return share_of_runs(from_each(runs, alarms), steps, confidence);
  };
  const auto mean_steps = [&](const Vector& values) {
    if (!values.allFinite()) return too_rare();
    return mapped(mean_of_runs(values, confidence), [](double x) { return std::max(x, 0.0); });
  };

  FalseAlarms& quiet = side_of(assessment.false_alarms, masked);
  const Vector alarms = from_each(runs, [](const RunTally& run) { return run.quiet.alarms; });
  quiet.simulated_rate = share_of_runs(alarms, steps, confidence);
  quiet.steps_between = quiet.steps_to_next = quiet.repeat_rate = too_rare();
  if (alarms.sum() >= fewest_alarms) {
    quiet.steps_between = mapped(quiet.simulated_rate, [](double x) { return 1 / x; });
    quiet.steps_to_next = mean_steps(mean_waits(runs, length));
    quiet.repeat_rate = share_of_runs(
        from_each(runs, [](const RunTally& run) { return run.quiet.repeats; }), alarms, confidence);
  }

  for (std::size_t i = 0; i < assessment.faults.size(); ++i) {
    FaultAssessment& fault = assessment.faults[i];
    side_of(fault.onset, masked).simulated_rate =
        rate([&](const RunTally& run) { return run.faults[i].onset_alarms; });
    side_of(fault.settled, masked).simulated_rate =
        rate([&](const RunTally& run) { return run.faults[i].settled_alarms; });
    side_of(fault.delay, masked) =
        mean_steps(from_each(runs, [&](const RunTally& run) { return run.faults[i].delay; }));
  }
  for (std::size_t i = 0; i < assessment.other_disturbances.size(); ++i) {
    side_of(assessment.other_disturbances[i].false_alarm_rate, masked) =
        rate([&](const RunTally& run) { return run.other_alarms[i]; });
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
}

}  // namespace plantveil
