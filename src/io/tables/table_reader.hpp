// A model's signals from any table, sample by sample. No message holds a cell of a row.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/tables/row_source.hpp"
#include "io/unpack/byte_source.hpp"
#include "plantveil/table_options.hpp"

namespace plantveil::io {

struct OpenTable;

/// The rows of a wide table are taken as they stand, unless the model was fitted through the
/// aligner or they are staggered. A long table always goes through it.
class TableReader {
 public:
  /// Reads as far as the first row.
  TableReader(const TableInput& input, const TableOptions& options, TableRequest request);
  ~TableReader();

  /// The next row, valid until the next call; null at the end.
  [[nodiscard]] const TableRow* next();

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// A name under which this reader finds the time again; empty if the table has no time.
  [[nodiscard]] const std::string& time_name() const { return time_name_; }
  [[nodiscard]] bool is_aligned() const { return is_aligned_; }
  [[nodiscard]] const std::vector<ColumnTally>& tallies() const { return rows_->tallies(); }
  [[nodiscard]] std::vector<std::string> absent() const { return rows_->absent(); }
  [[nodiscard]] const std::string& source() const;
  /// "FILE: line N", of the last row.
  [[nodiscard]] std::string place() const;

 private:
  void choose_rows();

  std::unique_ptr<OpenTable> table_;
  std::unique_ptr<RowSource> rows_;
  std::vector<std::string> names_;
  std::string time_name_;
  bool is_aligned_ = false;
};

}  // namespace plantveil::io
