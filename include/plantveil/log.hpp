#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil {

/// A column of a few different words, such as fault labels.
struct WordColumn {
  std::string name;
  std::vector<std::string> words{};
  std::vector<int> rows{};  ///< For each row, the position of its word; -1 for an empty cell.
  Index number = 0;         ///< As in `Log::numbers`; 0 if unknown.
};

enum class LogForm {
  rows,      ///< A table with a column for each signal, as it was written.
  readings,  ///< A long table, with one row for each time at which any signal was read.
  samples,   ///< Aligned already: one row for each step.
};

/// A plant's signals, as recorded.
struct Log {
  std::string source;              ///< Where it came from, for messages.
  std::vector<std::string> names;  ///< One for each column of `values`; the time is not among them.
  Vector times;                    ///< Seconds, one for each row; empty if the log has no time.
  Matrix values;                   ///< One row for each sample; NaN where a cell is missing.

  LogForm form = LogForm::rows;
  std::vector<Index> numbers{};  ///< For each name, its column in the table, from 1; or empty.
  std::map<std::string, std::string> units{};  ///< By name, where the cells had one.
  std::vector<WordColumn> word_columns{};
  std::vector<Index> run_starts{};  ///< The rows at which the second and later runs start.
  /// Row and column of the NaNs that were bad readings, and not absent ones. They end a hold.
  std::vector<std::pair<Index, Index>> bad_cells{};
  std::optional<std::vector<double>> missing_codes{};  ///< As in TableOptions.
  std::string time_zone{};                             ///< As in TableOptions.
};

}  // namespace plantveil
