#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/matrix.hpp"

namespace plantveil {

enum class Comparison { less, at_most, equal, unequal, at_least, greater };

/// A comparison of a column with a number, such as `speed < 5`.
struct Condition {
  std::string column;
  Comparison comparison = Comparison::equal;
  double value = 0;

  /// False for a missing reading.
  [[nodiscard]] PLANTVEIL_API bool holds(double reading) const;
};

[[nodiscard]] PLANTVEIL_API std::string to_string(const Condition& condition);
/// The inverse of `to_string`. Throws InputError.
[[nodiscard]] PLANTVEIL_API Condition parse_condition(std::string_view text);

/// What held in every row of a log: low ≤ ∑ coefficient · column ≤ high, whenever `when` holds.
/// A constant column has one term. The first term's column takes the blame when it breaks.
struct Invariant {
  struct Term {
    std::string column;
    double coefficient = 1;
    Index lag = 0;          ///< Rows back.
    double resolution = 0;  ///< The last decimal place that the column had in the log.
  };
  std::vector<Term> terms;
  double low = 0;
  double high = 0;
  std::optional<Condition> when{};
};

/// The constants of the rules' statistics, from the law of z in normal operation.
struct RuleTuning {
  double cap = 0;          ///< The most that one row's z counts for in a rule with memory.
  double mean = 0;         ///< Of z, so capped.
  double deviation = 0;    ///< Likewise.
  double cusum_bound = 0;  ///< The cumulative sum stops here, so that it recovers.
  Vector sensor_scales{};  ///< For each output, the usual size of its own part of the residual.
};

/// What the rules' tests did on rows that the model was not fitted to.
struct HeldOutTests {
  RuleTuning tuning{};
  Matrix covariance{};  ///< Of the channels.
  Vector resolution{};  ///< For each channel, the last decimal place that it had in the log.
  Index rows = 0;       ///< How many were held out.
  /// A column for each test: step, average, cusum, level, sensor and shift. Delays need the rows in
  /// time order, which could give the log back. So they come in short pieces that have lost their
  /// own order, with three digits, and with all ordinary values raised to one floor.
  Matrix statistics{};
  Vector bunching{};  ///< For each test, how many held-out rows count as one independent row.
};

/// What the detector knows of normal operation beyond the linear model. `fit` finds it.
struct Monitoring {
  std::vector<Condition> off{};  ///< The plant is off while any of these holds.
  std::vector<Invariant> invariants{};
  std::optional<HeldOutTests> held_out{};
};

}  // namespace plantveil
