// Finds a table's separator and header among its first lines.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/cells/line_reader.hpp"
#include "plantveil/table_options.hpp"

namespace plantveil::io {

struct Header {
  char separator = ',';
  std::vector<std::string> names{};  ///< Empty if the table has no header.
  std::size_t position = 0;          ///< Among the peeked lines; without names, of the first row.
  std::string code_page = default_code_page;
};

/// The next lines, within limits. Unless told to wait, only those that have arrived.
[[nodiscard]] std::vector<const Line*> lines_ahead(LineReader& lines, bool wait);

/// The line that names all the `wanted` columns, or else the one that looks most like a header.
/// With `wanted` columns it waits for no line after the first row.
[[nodiscard]] Header find_header(LineReader& lines, const TableOptions& options,
                                 std::span<const std::string> wanted);

/// Whether a name looks like a unit: "°C", "[m/s]", "-".
[[nodiscard]] bool is_unit(std::string_view text);

}  // namespace plantveil::io
