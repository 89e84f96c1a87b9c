// What the values of one column say about its sensor.
//
// Designed noise has low rank, so a few sources feed every channel. Whoever can guess one channel's
// raw value learns its noise, and with it the others'.
#pragma once

#include <optional>

#include "plantveil/matrix.hpp"

namespace plantveil::identify {

struct ColumnTraits {
  Index levels = 0;            ///< Distinct values.
  Index changes = 0;           ///< Rows that differ from the one before.
  double repeats = 0;          ///< The share of rows that do not.
  double typical_change = 0;   ///< Root mean square from row to row.
  std::optional<double> step;  ///< Of the coarsest grid that the values keep to.

  /// It repeats itself more often than its step explains, or nearly always.
  bool held = false;
  /// It takes a handful of values that lie on no grid.
  bool few_levels = false;

  /// Whether the step is more than the last digit that was written down.
  [[nodiscard]] bool coarse() const { return step && *step > 0.02 * typical_change; }
  /// Whether dither cannot keep its raw values from being guessed.
  [[nodiscard]] bool guessable() const { return levels == 2 || held || few_levels; }
};

/// `values` are in time order, with NaN for missing ones.
[[nodiscard]] ColumnTraits examine(const Vector& values);

}  // namespace plantveil::identify
