// The one reader of tables: row by row, in constant memory. No message holds a cell of a row.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/table_options.hpp"

namespace plantveil::io {

/// What the caller knows of a table beforehand.
struct TableRequest {
  /// The columns to read. With them the reader waits for no more input than the next row; without
  /// them it reads all columns but the time, and looks ahead to find the header.
  std::vector<std::string> columns{};
  std::vector<std::string> never_time{};       ///< Further names that are signals, if they occur.
  std::function<void()> before_wait{};         ///< Called when the next read would block.
  std::map<std::string, std::string> units{};  ///< A header that gives another unit is an error.
  /// Set where a time identifies its sample beyond this table. Then no date may be guessed.
  bool absolute_times = false;
};

/// The cells of one column that held no number.
struct ColumnTally {
  std::size_t empty = 0;
  std::size_t text = 0;     ///< Such as "Bad" or "NaN".
  std::size_t garbled = 0;  ///< Such as "1.2.3". An error at once, in a column that was asked for.
  std::string first_garbled{};  ///< That error's message.
};

struct TableRow {
  std::vector<double> values;  ///< One for each of `names()`; NaN where missing.
  double time = 0;             ///< In seconds, or as it stands if a small number; NaN if missing.
  std::string_view time_text;  ///< Checked to be a time; empty if missing.
  bool time_is_number = false;
  bool ends_early = false;  ///< More cells are empty at its end than before, as after a shift.
};

class TableReader {
 public:
  /// Reads as far as the first row. "-" and "" are standard input.
  TableReader(const std::filesystem::path& path, const TableOptions& options, TableRequest request);
  ~TableReader();

  /// The next row, valid until the next call; null at the end.
  [[nodiscard]] const TableRow* next();

  [[nodiscard]] const std::vector<std::string>& names() const;
  /// A name under which this reader finds the time again; empty if the table has no time.
  [[nodiscard]] const std::string& time_name() const;
  /// What to add to all times so far; see DateReader.
  [[nodiscard]] double time_correction() const;
  [[nodiscard]] const std::vector<ColumnTally>& tallies() const;
  [[nodiscard]] const std::string& source() const;
  /// "FILE: line N", of the last row.
  [[nodiscard]] std::string place() const;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace plantveil::io
