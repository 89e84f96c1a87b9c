// How a table's rows are laid out.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/cells/cells.hpp"
#include "io/cells/line_reader.hpp"
#include "plantveil/table_options.hpp"

namespace plantveil::io {

struct Layout {
  Dialect dialect;
  std::vector<std::string> names;  ///< One for each cell of a row; empty for the row's own name.
  std::size_t most_cells = 0;      ///< More than the names, where rows end with a separator.
  bool has_header = false;
  bool transposed = false;
  std::string code_page;
  std::optional<char> decimal;  ///< From the options, or a logger's header.
};

/// Consumes the lines above the first row. The options' `on_note` must be set.
[[nodiscard]] Layout read_layout(LineReader& lines, TableOptions options,
                                 std::span<const std::string> wanted);

/// Whether the cells are units, descriptions or dashes, as against a sample, which may be all
/// "Bad".
[[nodiscard]] bool is_annotation(const Cells& cells);

/// Whether the last of so many columns holds words, which may run on over further separators.
[[nodiscard]] bool ends_in_text(const Cells& row, std::size_t columns);

/// The cells of those next rows that have arrived and fit the layout. Valid until a line is read.
[[nodiscard]] std::vector<Cells> rows_ahead(LineReader& lines, const Layout& layout);

}  // namespace plantveil::io
