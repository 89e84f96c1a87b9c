// What is made of a plant's samples, as a table.
#pragma once

#include <cstddef>
#include <filesystem>
#include <future>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/tables/table_writer.hpp"
#include "model/column.hpp"

namespace plantveil::io {

/// Writes the time, unless `time_name` is empty, then the columns.
///
/// Printing numbers takes a third of `mask`'s time, so a second thread prints each full batch of
/// rows while the next one fills. Its errors come with a later call.
class ResultWriter {
 public:
  /// With `marks_empty_rows`, no reader takes a row with nothing in it for a blank line.
  ResultWriter(const std::filesystem::path& path, const std::string& time_name,
               std::vector<OutputColumn> columns, bool marks_empty_rows);
  ResultWriter(const ResultWriter&) = delete;
  ResultWriter& operator=(const ResultWriter&) = delete;

  /// A missing value is written as NaN, which ends a hold. An empty cell would not. Call it before
  /// the first row.
  void spell_missing() { spells_missing_ = true; }

  /// `values` has one for each column.
  void write(std::string_view time_text, std::span<const double> values);
  /// Hands all rows on. Call it before waiting for input.
  void flush();
  /// Without this call, a file is not written at all.
  void commit();

 private:
  struct Batch {
    std::string times;
    std::vector<std::size_t> time_lengths;
    std::vector<double> values;
  };

  void print(Batch& batch);
  void print_row(std::string_view time_text, std::span<const double> values);

  std::vector<OutputColumn> columns_;
  std::vector<GridFormat> formats_;
  bool timed_;
  bool marks_empty_rows_;
  bool spells_missing_ = false;
  // Apart, so that the two threads write to no cache line in common.
  alignas(64) Batch filling_;
  alignas(64) Batch full_;
  TableWriter table_;
  std::future<void> printing_;  // Last, so that it ends before the rest is destroyed.
};

}  // namespace plantveil::io
