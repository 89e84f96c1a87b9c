// The two ways in which a table gives its signals: row by row, or reading by reading.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/tables/table_row.hpp"

namespace plantveil::io {

class RowSource {
 public:
  virtual ~RowSource() = default;

  /// Valid until the next call; null at the end.
  [[nodiscard]] virtual const TableRow* next_row() = 0;
  /// One for each signal.
  [[nodiscard]] virtual const std::vector<ColumnTally>& tallies() const = 0;
  /// The optional columns that the table lacks.
  [[nodiscard]] virtual std::vector<std::string> absent() const = 0;
};

struct TagReading {
  double time = 0;
  std::size_t signal = 0;
  double value = 0;  ///< NaN for a bad reading.
};

class ReadingSource {
 public:
  virtual ~ReadingSource() = default;

  /// In the table's order; empty at the end. Rows without a time give none.
  [[nodiscard]] virtual std::optional<TagReading> next_reading() = 0;
  /// Those that were asked for; or else those that have come so far.
  [[nodiscard]] virtual const std::vector<std::string>& names() const = 0;
};

}  // namespace plantveil::io
