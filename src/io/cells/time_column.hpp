// Which column of a table is the time. `mask` releases that one unmasked, so doubt means none.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells/cells.hpp"
#include "plantveil/table_options.hpp"

namespace plantveil::io {

/// Whether a column of this name is the time beyond doubt.
[[nodiscard]] bool is_time_name(std::string_view name);

struct TimeColumn {
  /// One column; or a date and a time of day; or the year, month and day and what follows them.
  std::vector<std::size_t> parts;
  std::string name{};  ///< One by which the time is found again in an output.
  std::string zone{};  ///< As its header gives it.

  [[nodiscard]] std::size_t position() const { return parts.front(); }
  /// The time of a row, as one text. It may lie in `buffer`.
  [[nodiscard]] std::string_view text_in(const Cells& row, std::string& buffer) const;
};

/// A header's name as a key for lists of usual names: "Time Stamp [s]" is "timestamp".
[[nodiscard]] std::string name_key(std::string_view name);

/// The position of the column that an option gives by name or by number. Throws InputError.
[[nodiscard]] std::size_t column_named(const std::vector<std::string>& names,
                                       const std::string& name, std::string_view option);

/// `rows` are the first rows, and `signals` the names that cannot be the time.
[[nodiscard]] std::optional<TimeColumn> find_time_column(const std::vector<std::string>& names,
                                                         const std::vector<Cells>& rows,
                                                         std::span<const std::string> signals,
                                                         const TableOptions& options);

}  // namespace plantveil::io
