// The columns of a long table, which has one reading in each row: tag, time, value and quality.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/cells/cells.hpp"
#include "io/cells/time_column.hpp"
#include "plantveil/table_options.hpp"

namespace plantveil::io {

struct LongColumns {
  std::vector<std::size_t> tags{};
  std::vector<std::size_t> values{};
  /// Whether each of `values` is a signal of its own. If not, a row fills whichever suits its type.
  bool has_fields = false;
  std::optional<std::size_t> quality{};
  /// Columns such as a device or a site, which would make one tag several sensors if they varied.
  std::vector<std::size_t> qualifiers{};
};

/// Whether the options say that the table is long.
[[nodiscard]] bool names_tag(const TableOptions& options);

/// Whether the names are those of a long table beyond doubt.
[[nodiscard]] bool is_long_header(const std::vector<std::string>& names,
                                  const TableOptions& options);

/// Whether there are usual names for a tag and a value among them.
[[nodiscard]] bool may_be_long(const std::vector<std::string>& names);

/// Empty for a table with a column for each signal. `rows` are the first rows.
[[nodiscard]] std::optional<LongColumns> find_long_columns(const std::vector<std::string>& names,
                                                           const std::vector<Cells>& rows,
                                                           const std::optional<TimeColumn>& time,
                                                           const TableOptions& options);

}  // namespace plantveil::io
