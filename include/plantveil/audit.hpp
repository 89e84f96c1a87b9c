#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/events.hpp"
#include "plantveil/exposure.hpp"
#include "plantveil/log.hpp"
#include "plantveil/measured_rate.hpp"
#include "plantveil/mechanism.hpp"
#include "plantveil/secrecy.hpp"

namespace plantveil {

struct AuditOptions {
  /// The column that is not 0 during a fault. By default one named `anomaly` or `fault`, if any.
  std::string label{};
  /// The row, counted from 1, at which a fault starts in every log. It replaces `label`.
  std::optional<Index> fault_start{};
  Index lags = 3;          ///< Rows before and after the present one that the eavesdroppers use.
  std::uint64_t seed = 1;  ///< Of the audit's own noise, which is never released.

  /// Called often with the share of the work that is done. An exception that it throws ends the
  /// audit.
  std::function<void(double)> progress{};

  std::string normal{};  ///< The labels of normal rows, as "1" or "Run,Idle". Found by default.
};

/// R² of an estimate of a private signal, on rows that the eavesdropper was not trained on.
struct AttackScore {
  std::string attack;  ///< "linear", "nonlinear", "trees", "selective" or "rounding".
  double unmasked = 0;
  double masked = 0;
  MeasuredR2 unmasked_r2{};  ///< The same two, with their intervals.
  MeasuredR2 masked_r2{};
};

/// Released columns, and the R² that an eavesdropper reaches with nothing else.
struct Giveaway {
  std::vector<std::string> columns;  ///< Those whose values or blanks he uses.
  std::string what;                  ///< In words, such as "the blanks of 'fan'".
  double r2 = 0;
};

/// For a signal that takes a few values: the mean, over those, of the share of its rows in which it
/// is guessed. Blind guessing reaches 1 / levels.
struct BalancedAccuracy {
  Index levels = 0;
  double unmasked = 0;
  double masked = 0;
};

struct PrivacyAudit {
  std::string name;  ///< Of the private signal.
  Index rows = 0;
  double promised_r2 = 0;  ///< What the design says the best eavesdropper reaches, masked.
  std::vector<AttackScore> attacks;

  Secrecy secrecy = Secrecy::not_hidden;  ///< The verdict on `masked_r2`.
  std::string best_attack{};              ///< On the masked rows.
  MeasuredR2 masked_r2{};                 ///< The best of the attacks.
  MeasuredR2 unmasked_r2{};
  /// The control: what the time of day and weekends alone reveal, if the logs span two days.
  std::optional<MeasuredR2> clock_r2{};
  std::optional<BalancedAccuracy> balanced_accuracy{};
  std::vector<Giveaway> giveaways{};  ///< The worst first. None if the signal is hidden.
  double independent_values = 0;      ///< What the rows are worth, for how slowly the signal moves.
  bool too_short = false;             ///< Those are so few that a low R² proves little.
};

/// A stretch of rows that are labelled faulty, counted from 1.
struct LabelledFault {
  Index first = 0;
  Index last = 0;
  std::optional<Index> unmasked_delay{};  ///< Rows before its first alarm, if it raises any.
  std::optional<Index> masked_delay{};
};

/// The detector's alarms in one log. A rate is absent where the log has no such rows.
struct LogAudit {
  std::string source;
  std::optional<AlarmRates> false_alarms;
  std::optional<AlarmRates> detection;

  Index rows = 0;
  std::vector<LabelledFault> faults{};
  std::vector<Event> unmasked_events{};
  std::vector<Event> masked_events{};
};

struct Audit {
  std::vector<PrivacyAudit> privacy;  ///< For each private signal that the logs hold.

  double promised_unmasked_rate = 0;       ///< a.
  double promised_masked_rate = 0;         ///< a + ε.
  std::optional<AlarmRates> false_alarms;  ///< Over the normal rows of all logs.
  std::optional<AlarmRates> detection;     ///< Over their faulty rows.
  std::vector<LogAudit> logs;

  std::vector<std::string> notes;
  std::vector<std::string> warnings;  ///< Chiefly, where the logs show worse than was promised.

  /// The channels that are not private, over the normal rows. `share` is the squared correlation of
  /// the sent values with the raw ones. One that is not sent has a share of 0, and a noise of NaN.
  std::vector<Exposure::Survivor> survivors{};
  /// The share of faulty rows that the raw data would have caught with the threshold moved until
  /// they raise as many false alarms as the masked data. This is what masking must be held against.
  std::optional<double> unmasked_detection_at_equal_false_alarms{};
};

/// Measures a mechanism on raw logs without trusting its model: masks them, trains eavesdroppers on
/// the result, and replays the detector with the mechanism's rule. Throws InputError if a log lacks
/// a sent column.
[[nodiscard]] PLANTVEIL_API Audit audit_mechanism(const Mechanism& mechanism,
                                                  std::span<const Log> logs,
                                                  const AuditOptions& options = {});

}  // namespace plantveil
