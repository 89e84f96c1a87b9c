// Which column of a table is the time. `mask` releases that one unmasked, so doubt means none.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/tables/cells.hpp"
#include "plantveil/table_options.hpp"

namespace plantveil::io {

/// Whether a column of this name is the time beyond doubt.
[[nodiscard]] bool is_time_name(std::string_view name);

struct TimeColumn {
  std::size_t position = 0;
  std::optional<std::size_t> clock{};  ///< The time of day, where it has a column of its own.
  std::string name{};                  ///< One by which the time is found again in an output.
};

/// `rows` are the first rows, and `signals` the names that cannot be the time.
[[nodiscard]] std::optional<TimeColumn> find_time_column(const std::vector<std::string>& names,
                                                         const std::vector<Cells>& rows,
                                                         std::span<const std::string> signals,
                                                         const TableOptions& options);

}  // namespace plantveil::io
