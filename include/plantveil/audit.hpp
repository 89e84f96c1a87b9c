#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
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
};

/// R² of an estimate of a private signal, on rows that the eavesdropper was not trained on.
struct AttackScore {
  std::string attack;  ///< "linear", "nonlinear", "trees" or "rounding".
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
  double promised_r2 = 0;  ///< What the model says the best eavesdropper reaches, masked.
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

/// How much is left of one of the plant's channels, over the normal rows.
struct ChannelAudit {
  std::string name;
  bool sent = true;
  double spread = 0;    ///< The standard deviation of its raw values.
  double noise = 0;     ///< The root mean square of what was added.
  double survives = 0;  ///< The squared correlation of the sent values with the raw ones.
};

/// The detector's alarms in one log. A rate is absent where the log has no such rows.
struct LogAudit {
  std::string source;
  std::optional<AlarmRates> false_alarms;
  std::optional<AlarmRates> detection;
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

  std::vector<ChannelAudit> channels{};
  /// The share of faulty rows that the raw data would have caught with the threshold moved until
  /// they raise as many false alarms as the masked data. This is what masking must be held against.
  std::optional<double> unmasked_detection_at_equal_false_alarms{};
};

/// Measures a mechanism on raw logs without trusting its model: masks them, trains eavesdroppers on
/// the result, and replays the detector. Throws InputError if a log lacks a sent column.
[[nodiscard]] PLANTVEIL_API Audit audit_mechanism(const Mechanism& mechanism,
                                                  std::span<const Log> logs,
                                                  const AuditOptions& options = {});

}  // namespace plantveil
