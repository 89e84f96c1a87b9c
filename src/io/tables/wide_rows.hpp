// A table with a column for each signal.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/tables/open_table.hpp"
#include "io/tables/row_source.hpp"

namespace plantveil::io {

class WideRows final : public RowSource, public ReadingSource {
 public:
  explicit WideRows(OpenTable& table);

  const TableRow* next_row() override;
  /// An empty cell is no reading, and a cell with text is a bad one.
  std::optional<TagReading> next_reading() override;

  [[nodiscard]] const std::vector<std::string>& names() const override { return names_; }
  [[nodiscard]] const std::vector<ColumnTally>& tallies() const override { return tallies_; }
  [[nodiscard]] std::vector<std::string> absent() const override;

  /// Where a signal stands in the table.
  [[nodiscard]] std::optional<std::size_t> column(std::size_t signal) const {
    return columns_[signal];
  }
  /// A signal's cell in the last row.
  [[nodiscard]] Cell cell(std::size_t signal) const;
  [[nodiscard]] const std::string& unit(std::size_t signal) const { return values_[signal].unit(); }

  /// Whether, in the first rows, the signals take turns.
  [[nodiscard]] bool looks_staggered() const;

 private:
  void add_wanted(const std::string& name, bool is_optional);
  void add_all();

  OpenTable& table_;
  std::vector<std::string> names_;
  std::vector<std::optional<std::size_t>> columns_;
  std::vector<ValueCells> values_;
  std::vector<ColumnTally> tallies_;
  const Cells* cells_ = nullptr;
  TableRow row_;
  std::size_t last_empty_end_ = 0;
  std::size_t next_signal_ = 0;  // Of the last row, for `next_reading`.
};

}  // namespace plantveil::io
