// Columns that follow from other columns, or from earlier rows.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "identify/quirks.hpp"

namespace plantveil::identify {

struct Relation {
  struct Term {
    Index source = 0;
    Index lag = 0;
    double coefficient = 0;  ///< In the columns' own units.
  };
  Index column = 0;
  std::vector<Index> sources;  ///< The columns that it is a linear function of; maybe itself too.
  bool uses_past = false;      ///< Whether that takes their earlier rows.
  bool exact = true;           ///< If not, it holds as closely as the columns' steps allow.
  std::vector<Term> terms{};   ///< The column is their sum, plus a constant.
};

/// Each column is tried against those before it in its own row, and against the two rows before.
/// No column may be constant. Gives nothing if too few rows are complete to tell.
[[nodiscard]] std::optional<std::vector<Relation>> find_relations(
    Matrix values, std::span<const Index> age, std::span<const ColumnTraits> traits);

/// The share of each column's variance that its own last four values leave unexplained. It is 0 for
/// one or two sines and for a ramp, and 1 for white noise.
[[nodiscard]] Vector own_novelty(const Matrix& values, std::span<const Index> age);

}  // namespace plantveil::identify
