#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/callbacks.hpp"
#include "plantveil/fit.hpp"
#include "plantveil/measured_rate.hpp"
#include "plantveil/mechanism.hpp"
#include "plantveil/share.hpp"

namespace plantveil {

struct ProtectOptions {
  FitOptions fit{};  ///< Its `false_alarm` is also the mechanism's. Its `progress` is not used.
  ShareOptions sharing{};      ///< Its `logs` are not used.
  std::optional<Rule> rule{};  ///< By default `auto`, and `step` with stand-ins.
  Progress progress{};
};

/// One private signal in the rows that were kept back, and the best guess at it.
struct SecretTrial {
  std::string name;
  MeasuredR2 r2;
  Vector truth;
  Vector guess;
};

/// What the first so many columns of the ranking give, with the verdicts, on those rows.
struct SharingPoint {
  Index columns = 0;
  MeasuredR2 r2;
};

/// The method `stream` on the same rows, with the one-step test and the default ε.
struct NoiseTrial {
  MeasuredR2 r2;
  AlarmRates alarms;
};

struct Protection {
  Fit fit;              ///< With the model.
  Mechanism mechanism;  ///< Of the method `share`.
  ColumnChoice choice;  ///< Its `withheld` has every column of the logs that stays.

  /// The highest of the model's R², that on the rows which chose the columns, and that on the rows
  /// which were kept back.
  double r2 = 0;
  Secrecy secrecy = Secrecy::not_hidden;
  bool target_met = false;

  Index fitted_rows = 0;
  Index audited_rows = 0;
  std::vector<SecretTrial> secrets;  ///< Empty if one does not vary in the rows kept back.
  MeasuredRate alarms;               ///< On those rows.
  std::vector<SharingPoint> curve;
  std::optional<NoiseTrial> noise;  ///< If `stream` could be designed.

  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// From logs of normal operation to a checked mechanism. It fits a model to the first three
/// quarters of each run, chooses the columns to share there, and audits the result on the last
/// quarter.
[[nodiscard]] PLANTVEIL_API Protection protect(std::span<const Log> logs,
                                               const ProtectOptions& options);

}  // namespace plantveil
