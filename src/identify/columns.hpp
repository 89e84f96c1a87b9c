// Which columns of the logs go into the model, and as what.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/fit.hpp"

namespace plantveil::identify {

enum class Role { output, input, unsent };

struct Column {
  std::string name;
  Role role = Role::output;
  bool is_private = false;
  /// Independent noise that the model grants the column on top of its own, in the column's unit.
  double tolerance = 0;

  [[nodiscard]] bool sent() const { return role != Role::unsent; }
};

/// Outputs, then inputs, then private columns that are never sent.
[[nodiscard]] std::vector<Column> choose_columns(std::span<const Log> logs,
                                                 const FitOptions& options,
                                                 std::vector<std::string>& notes);

/// The positions of the columns with this role.
[[nodiscard]] std::vector<Index> positions(std::span<const Column> columns, Role role);

/// Where a log has a column, if it does. Throws InputError if several match.
[[nodiscard]] std::optional<Index> find_column(const Log& log, const std::string& name);
/// The same, but throws InputError if there is none.
[[nodiscard]] Index require_column(const Log& log, const std::string& name);

/// The column whose name says that it labels faults, if there is one.
[[nodiscard]] std::optional<Index> find_label(const Log& log);

/// Throws InputError if there are no logs, or if the parts of one do not fit together.
void check_logs(std::span<const Log> logs);

/// How messages refer to a log.
[[nodiscard]] std::string title(const Log& log);

}  // namespace plantveil::identify
