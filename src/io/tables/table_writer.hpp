// Writes a comma-separated table, cell by cell.
#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/output_file.hpp"

namespace plantveil::io {

/// Prints the multiples of a power of ten exactly: 6.9412 for a grid of 1e-4, never 6.94119999.
class GridFormat {
 public:
  static constexpr std::size_t max_length = 48;

  /// A grid of 0 prints the shortest text that reads back as the same double.
  explicit GridFormat(double grid = 0);
  /// Writes a finite value in at most `max_length` characters, and returns their end.
  char* write(char* out, double value) const;
  [[nodiscard]] std::string text(double value) const;

 private:
  double per_unit_ = 0;
  int exponent_ = 0;
};

/// The text as one cell, in quotes if a reader could take it for anything else, and after an
/// apostrophe if a spreadsheet would take it for a formula.
[[nodiscard]] std::string table_cell(std::string_view text);

class TableWriter {
 public:
  TableWriter(const std::filesystem::path& path, std::span<const std::string> header);

  void text(std::string_view cell);
  /// A value that is not finite gives an empty cell.
  void number(double value, const GridFormat& format = GridFormat{});
  void end_row();
  /// The same, but a row with nothing in it starts with "", so that no reader skips it as blank.
  void end_sample();

  /// Hands the finished rows on. Call it before waiting for input.
  void flush();
  /// Without this call, a file is not written at all.
  void commit();

 private:
  char* room_for(std::size_t bytes);

  OutputFile file_;
  std::vector<char> buffer_;
  std::size_t size_ = 0;
  std::size_t row_start_ = 0;
  std::size_t cells_ = 0;  // In the present row.
};

}  // namespace plantveil::io
