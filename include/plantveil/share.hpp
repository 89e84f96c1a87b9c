#pragma once

#include <optional>
#include <string>
#include <vector>

#include "plantveil/log.hpp"
#include "plantveil/secrecy.hpp"

namespace plantveil {

/// For the method `share`. Columns are named as in FitOptions.
struct ShareOptions {
  double max_r2 = most_r2_hidden;       ///< The most of a private signal that may be recovered.
  std::vector<std::string> share{};     ///< Columns that leave, whatever they reveal.
  std::vector<std::string> withhold{};  ///< Columns that stay.
  bool stand_ins = false;               ///< As in Sharing, like the next.
  bool name_sensor = false;
  /// Raw logs with the private columns. Eavesdroppers trained on them must stay under the limit
  /// too.
  std::vector<Log> logs{};
};

/// A column that may leave, with what it and all before it reveal by the model.
struct RankedColumn {
  std::string name;
  double model_r2 = 0;
  double leakage = 0;  ///< In nats per step.
};

struct WithheldColumn {
  std::string name;
  std::string reason;  ///< Such as "it is private".
};

/// Which columns a `share` mechanism releases, and why no others. Each R² is that of the private
/// signal that is recovered best.
struct ColumnChoice {
  double max_r2 = 0;
  /// The shared columns, then those that would come next if the limit were higher.
  std::vector<RankedColumn> ranking;
  std::vector<WithheldColumn> withheld;

  double model_r2 = 0;                  ///< From a whole record of the shared columns.
  std::optional<double> measured_r2{};  ///< On the logs, from all that leaves.
  std::optional<double> verdicts_r2{};  ///< On the logs, from the verdicts and the times alone.
  bool target_met = false;              ///< Whether all of these are within `max_r2`.
  /// With stand-ins, the share of simulated normal rows in which a shared value had to move.
  std::optional<double> moved_share{};
};

}  // namespace plantveil
