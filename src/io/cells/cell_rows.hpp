// The one source of rows: any table, as the names of its columns and then the cells of each row.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells/table_layout.hpp"
#include "io/cells/time_column.hpp"
#include "io/unpack/byte_source.hpp"

namespace plantveil::io {

class CellRows {
 public:
  /// Reads as far as the first row. With `wanted` names it waits for no more input than that. The
  /// options' `on_note` must be set.
  CellRows(const TableInput& input, const TableOptions& options,
           std::span<const std::string> wanted, std::function<void()> before_wait);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// Without the unnamed ones at the end.
  [[nodiscard]] std::size_t columns() const { return columns_; }
  /// Those that have arrived, each with a cell for every column. Valid until `next` is called.
  [[nodiscard]] const std::vector<Cells>& first_rows() const { return first_rows_; }

  /// Tells what makes a line a sample. The `needed` columns may never be left off a row.
  void use(std::vector<std::size_t> read, std::span<const std::size_t> needed,
           const std::optional<TimeColumn>& time);

  /// The next row, with a cell for every column; null at the end. Titles, totals and comments are
  /// passed over.
  [[nodiscard]] const Cells* next();
  [[nodiscard]] bool would_block() { return !row_waits_ && lines_.would_block(); }

  /// "line N", of the last row.
  [[nodiscard]] std::string line_name() const;
  /// Throws InputError about the last row.
  [[noreturn]] void fail(std::string_view cause) const;
  /// On what was passed over.
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  CellRows(std::unique_ptr<ByteSource> bytes, TableOptions options,
           std::span<const std::string> wanted, std::function<void()> before_wait);
  [[nodiscard]] bool is_optional(std::size_t column) const;
  [[nodiscard]] bool take_row(std::string_view line);
  [[nodiscard]] bool is_segment_header(std::string_view line);
  [[nodiscard]] bool is_not_a_sample(std::string_view line, const Cell& first) const;
  void check_cell_count() const;
  void count_skipped_line();

  bool is_sheet_;
  LineReader lines_;
  Layout layout_;
  std::size_t columns_ = 0;
  std::size_t least_cells_ = 0;
  std::vector<Cells> first_rows_;
  std::vector<std::size_t> first_lengths_;
  std::vector<bool> holds_values_;  // For each column, in the first rows.
  std::vector<std::size_t> read_;
  std::optional<std::size_t> time_;
  bool ends_in_remark_ = false;  // The last column holds no numbers, and is not needed.

  Cells cells_, empty_row_;
  bool row_waits_ = false;  // `cells_` is read, and comes after `empty_rows_` empty ones.
  bool in_segment_header_ = false;
  std::size_t empty_rows_ = 0, empty_samples_ = 0, skipped_lines_ = 0;
  std::string first_skipped_;
};

}  // namespace plantveil::io
