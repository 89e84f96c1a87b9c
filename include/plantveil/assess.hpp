#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/audit.hpp"
#include "plantveil/exposure.hpp"
#include "plantveil/mechanism.hpp"
#include "plantveil/rule.hpp"
#include "plantveil/secrecy.hpp"
#include "plantveil/simulate.hpp"

namespace plantveil {

/// A figure without the mechanism, and with it.
template <class T>
struct Compared {
  T unmasked{};
  T masked{};
};

/// A figure found by simulation, and its confidence interval. NaN where events were too rare.
struct Simulated {
  double value = 0;
  double low = 0;
  double high = 0;
};

struct Curve {
  std::vector<double> x;
  std::vector<double> y;
};

struct AssessOptions {
  /// The size of every fault. By default each has the size at which the unmasked detector catches
  /// it 90% of the time, at the step where it shows most.
  std::optional<double> fault{};

  long steps = 200'000;  ///< To simulate, at least.
  std::uint64_t seed = 0;
  long threads = 0;  ///< 0 uses every core. No result depends on it.
  double confidence = 0.95;

  bool trade_off = false;          ///< Also designs for other ε, with three methods.
  std::vector<double> epsilons{};  ///< For the trade-off; by default, around the mechanism's own.

  std::vector<Log> logs{};  ///< Raw logs, if the mechanism is also to be audited on them.
  AuditOptions audit{};     ///< For that. `seed` is added to its own, and `progress` replaces its.

  Progress progress{};

  std::optional<Rule> rule{};  ///< That the detector runs; by default the mechanism's.
};

/// How well the best linear estimate from a long record recovers one private signal.
struct Recovery {
  double error = 0;  ///< Root mean square, in the signal's unit.
  double r2 = 0;     ///< 1 − error² / spread²; so 1 for a signal that drifts without bound.
  Simulated simulated_error;
  Simulated simulated_r2;
};

struct PrivateSignal {
  std::string name;
  /// Its standard deviation; infinite if it drifts without bound. Without an `input_process`, that
  /// of the part which the inputs do not explain.
  double spread = 0;
  Compared<Recovery> knows_inputs;
  Compared<Recovery> masked_only;
  /// By the audit if it covers this signal, and otherwise by `r2`.
  Secrecy secrecy = Secrecy::not_hidden;
  /// Masked, by the eavesdropper of the mechanism's own figures. With `share`, the two above see
  /// only the shared columns, and this also counts `trained_r2` and what the design measured.
  double r2 = 0;
  /// With `share`: what the audit's eavesdroppers recover from a simulated run of all that leaves,
  /// with the verdicts, the named sensor and the stand-ins. Absent if the plant drifts.
  std::optional<MeasuredR2> trained_r2{};
};

/// Exact figures exist only for the plain rule `step`. Under another rule each `rate` below is the
/// simulated one, and the curves and the other exact figures are still those of `step`.
struct FalseAlarms {
  double rate = 0;                    ///< Exact; the mean over a window's steps.
  std::vector<double> by_step;        ///< Exact. Stationary noise has one step.
  std::vector<double> gamma_by_step;  ///< By the paper's gamma approximation.
  Simulated simulated_rate;
  Simulated steps_between;  ///< The mean gap. It is 1 / rate, however the alarms bunch.
  Simulated steps_to_next;  ///< The mean wait from any moment; longer, if they bunch.
  Simulated repeat_rate;    ///< How often an alarm is followed at once by another.
};

/// How a fault shows at one stage of its life. Rates are means over a window's steps.
struct Detection {
  double rate = 0;
  Simulated simulated_rate;
  double smallest_fault = 0;  ///< That is caught 90% of the time; infinite if none is.
  double roc_area = 0;
  Curve roc;           ///< Detection rate against false-alarm rate, as the threshold moves.
  Curve rate_by_size;  ///< Detection rate against the fault's size.
};

/// A fault in the raw data, with the threshold lowered until they raise as many false alarms as the
/// masked data. More alarms catch more faults, so this is what masking must be held against.
struct AtEqualFalseAlarms {
  double onset = 0;
  double settled = 0;
  Simulated delay{};
};

struct FaultAssessment {
  std::string name;  ///< As in `fault_names`.
  double size = 0;
  Index onset_step = 0;  ///< The first step at which it reaches the residual, counted from 0.
  Compared<Detection> onset;
  Compared<Detection> settled;  ///< Once the filter has absorbed what it will.
  Compared<Simulated> delay;    ///< Mean steps from its start to the first alarm.
  AtEqualFalseAlarms unmasked_at_equal_false_alarms{};
};

/// Bounds on what disturbances that are not Gaussian add to the Gaussian leakage, in nats per step.
struct LeakageExcess {
  Index horizon = 0;      ///< The length of the record that they are for.
  double divergence = 0;  ///< The sources' distance from Gaussian.
  double proposition_1 = 0;
  double proposition_2 = 0;  ///< As the paper applies it, with the Gaussian's maximum density.
  double proposition_2_real_peaks = 0;  ///< With the real maximum densities, at most this.
};

/// Its rates are those of the rule `step`.
struct OtherDisturbance {
  Disturbance disturbance = Disturbance::laplace;
  Compared<Simulated> false_alarm_rate;
  LeakageExcess leakage_excess;
};

struct TradeOffPoint {
  double epsilon = 0;
  double leakage = 0;              ///< As the design reports it.
  double long_record_leakage = 0;  ///< As in `Assessment`; comparable between methods.
  double eavesdropper_r2 = 0;      ///< Of the best-estimated private signal.
  double eavesdropper_error = 0;   ///< Of that signal.
  double false_alarm_rate = 0;     ///< The true rate, at the worst step.
  bool converged = true;
};

struct TradeOffCurve {
  Method method = Method::stream;
  double input_weight = 0;
  Index horizon = 0;                  ///< 0 for stationary noise.
  std::vector<TradeOffPoint> points;  ///< None if the method has no solution for this plant.
  std::string note;                   ///< Why, or what had to be changed to find one.
};

struct Assessment {
  AssessOptions options;  ///< As given, without the logs and the callbacks.

  // The headline. Rates are means over a window's steps, and over the faults.
  Compared<double> false_alarm_rate;
  Compared<double> detection_rate_onset;
  Compared<double> detection_rate_settled;
  /// Of the best-estimated private signal, by the eavesdropper of the mechanism's own figures.
  Compared<double> eavesdropper_r2;
  /// Nats per step to that eavesdropper from a record of many windows, growth leakage included.
  double long_record_leakage = 0;

  std::vector<PrivateSignal> private_signals;
  Compared<FalseAlarms> false_alarms;
  std::vector<FaultAssessment> faults;
  std::vector<OtherDisturbance> other_disturbances;
  std::vector<TradeOffCurve> trade_off;  ///< The mechanism's own method comes first.
  std::optional<Audit> audit;  ///< If there were logs. Its warnings are among those below.

  std::vector<std::string> notes;     ///< How to read these figures for this plant.
  std::vector<std::string> warnings;  ///< What the user must know before relying on the mechanism.

  Secrecy secrecy = Secrecy::not_hidden;        ///< The worst of the private signals'.
  Rule rule{};                                  ///< That the figures on alarms are for.
  std::vector<Exposure::Survivor> survivors{};  ///< By the model; the audit has its own.
};

/// What a mechanism hides and what it costs, in theory and by simulation.
[[nodiscard]] PLANTVEIL_API Assessment assess(const Mechanism& designed,
                                              const AssessOptions& options = {});

/// The eavesdropper's linear MMSE estimate of the private outputs, one row for each step, in time
/// and memory linear in the record's length. `masked` starts at the mechanism's first step and has
/// no missing value. Without `true_inputs` the eavesdropper has only the masked ones.
///
/// With `share` only the shared channels are read, and the others may be NaN. Under the model a
/// verdict and its named sensor are uncorrelated with every signal, so they add nothing linear.
[[nodiscard]] PLANTVEIL_API Matrix estimate_private(const Mechanism& mechanism,
                                                    const Record& masked,
                                                    const std::optional<Matrix>& true_inputs = {});
/// The same from a record that was not masked.
[[nodiscard]] PLANTVEIL_API Matrix estimate_private(const Plant& plant, const Record& raw);

}  // namespace plantveil
