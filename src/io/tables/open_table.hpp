// Where every table is opened: its rows of cells, its time, and whether it is wide or long.
#pragma once

#include <optional>
#include <string>

#include "io/cells/cell_rows.hpp"
#include "io/cells/long_columns.hpp"
#include "io/tables/table_row.hpp"
#include "io/tables/time_cells.hpp"
#include "io/tables/value_cells.hpp"

namespace plantveil::io {

/// Its errors lack the table's name; its notes have it.
struct OpenTable {
  OpenTable(const TableInput& input, TableOptions given, TableRequest asked);
  OpenTable(const OpenTable&) = delete;
  OpenTable& operator=(const OpenTable&) = delete;

  /// Whether only the signals that were asked for are read.
  [[nodiscard]] bool is_strict() const { return !request.columns.empty(); }
  [[nodiscard]] ValueCells cells_for(const std::string& signal) const;
  /// NaN, and counted, for a cell that holds no number or a code that the options name.
  [[nodiscard]] double read_value(std::string_view text, const std::string& signal,
                                  ValueCells& cells, ColumnTally& tally) {
    double value = 0;
    const bool is_plain =
        cells.is_settled() && !options.missing_codes && numbers.read_short(text, value);
    return is_plain ? value : read_any_value(text, signal, cells, tally);
  }
  /// Whether the column `run` differs from that of the row before.
  [[nodiscard]] bool starts_run(const Cells& row);
  /// Tells of what was passed over or assumed. Call it at the end.
  void finish();

  std::string source;
  TableOptions options;  ///< With an `on_note`.
  TableRequest request;
  CellRows rows;
  NumberReader numbers;
  std::optional<TimeCells> time{};
  std::optional<LongColumns> long_columns{};
  std::optional<std::size_t> run_column{};

 private:
  [[nodiscard]] double read_any_value(std::string_view text, const std::string& signal,
                                      ValueCells& cells, ColumnTally& tally);

  std::optional<std::string> last_run_;
  bool finished_ = false;
};

}  // namespace plantveil::io
