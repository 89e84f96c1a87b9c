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
  std::string attack;  ///< "linear", "nonlinear" or "rounding".
  double unmasked = 0;
  double masked = 0;
};

struct PrivacyAudit {
  std::string name;  ///< Of the private signal.
  Index rows = 0;
  double promised_r2 = 0;  ///< What the model says the best eavesdropper reaches, masked.
  std::vector<AttackScore> attacks;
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
};

/// Measures a mechanism on raw logs without trusting its model: masks them, trains eavesdroppers on
/// the result, and replays the detector. Throws InputError if a log lacks a sent column.
[[nodiscard]] PLANTVEIL_API Audit audit_mechanism(const Mechanism& mechanism,
                                                  std::span<const Log> logs,
                                                  const AuditOptions& options = {});

}  // namespace plantveil
