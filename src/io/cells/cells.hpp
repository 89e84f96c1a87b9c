// From a line to its cells, and what a line's cells look like.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace plantveil::io {

struct Cell {
  std::string_view text;  ///< Without padding and outer quotes.
  bool quoted = false;
};
using Cells = std::vector<Cell>;

struct Dialect {
  char separator = ',';  ///< ' ' stands for runs of blanks.
  /// With blanks as the separator: a date and the time of day after it are one cell.
  bool joins_clock = true;
};

/// False if text follows a closing quote. Stops after one cell more than `max_columns`.
bool split_cells(std::string_view line, Dialect dialect, Cells& cells);
[[nodiscard]] Cells cells_of(std::string_view line, Dialect dialect);

/// A header's names: unquoted, trimmed, and from `code_page` if the line is not UTF-8.
[[nodiscard]] std::vector<std::string> names_of(std::string_view line, char separator,
                                                const std::string& code_page);

[[nodiscard]] std::string name_in(const Cell& cell, const std::string& code_page);

/// Whether the text needs an apostrophe before it, so that no spreadsheet runs it as a formula. It
/// does if it has one already, since `names_of` takes one away.
[[nodiscard]] bool needs_text_mark(std::string_view text);
[[nodiscard]] std::string without_text_mark(std::string name);

/// Whether the cell is a number or a time.
[[nodiscard]] bool is_value(const Cell& cell);
/// The same, or a number with its unit.
[[nodiscard]] bool is_measure(const Cell& cell);
/// Those that are measures.
[[nodiscard]] std::size_t count_values(const Cells& cells);

/// Whether the line holds nothing but blanks.
[[nodiscard]] bool is_blank(std::string_view line);
/// Whether the line is a comment, after # or %, or a Markdown fence.
[[nodiscard]] bool is_comment(std::string_view line);

}  // namespace plantveil::io
