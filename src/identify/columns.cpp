#include "identify/columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/limits.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::identify {
namespace {

using Names = std::vector<std::string>;

bool has_name(const Names& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

void refuse_overlap(const Names& first, const Names& second, std::string_view options) {
  for (const std::string& name : first) {
    if (!has_name(second, name)) continue;
    throw InputError(fmt::format("'{}' is named in both {}; name it in one.", name, options));
  }
}

// Why a column cannot be modelled; empty if it can.
std::string unusable_because(std::span<const Log> logs, const std::string& name) {
  Index rows = 0;
  Index recorded = 0;
  for (const Log& log : logs) {
    const std::optional<Index> column = find_column(log, name);
    if (!column) return fmt::format("{} does not have it", title(log));
    rows += log.values.array().isFinite().rowwise().any().count();
    recorded += log.values.col(*column).array().isFinite().count();
  }
  if (2 * recorded >= rows) return {};
  return fmt::format("only {} of its {} cells hold a number", recorded, rows);
}

void require_usable(std::span<const Log> logs, const Names& names) {
  for (const std::string& name : names) {
    const std::string reason = unusable_because(logs, name);
    if (reason.empty()) continue;
    throw InputError(
        fmt::format("Column '{}' cannot be modelled: {}. Leave it out, or use logs that record it "
                    "in at least half of their rows.",
                    name, reason));
  }
}

Names default_outputs(std::span<const Log> logs, const Names& taken, Names& notes) {
  Names outputs;
  for (const std::string& name : logs.front().names) {
    if (has_name(taken, name)) continue;
    if (const std::string reason = unusable_because(logs, name); reason.empty()) {
      outputs.push_back(name);
    } else {
      notes.push_back(fmt::format("'{}' is not sent: {}.", name, reason));
    }
  }
  for (const Log& log : logs.subspan(1)) {
    for (const std::string& name : log.names) {
      if (find_column(logs.front(), name)) continue;
      std::string note =
          fmt::format("'{}' is not sent: {} does not have it.", name, title(logs.front()));
      if (!has_name(notes, note)) notes.push_back(std::move(note));
    }
  }
  return outputs;
}

}  // namespace

std::vector<Column> choose_columns(std::span<const Log> logs, const FitOptions& options,
                                   std::vector<std::string>& notes) {
  const Names& names = logs.front().names;
  if (options.private_names.empty()) {
    throw InputError(fmt::format(
        "Name the column to hide with `private_names`. The columns are {}.", listed(names)));
  }
  const Names hidden = select_columns(options.private_names, names, "`private_names`");
  const Names inputs = select_columns(options.inputs, names, "`inputs`");
  const Names ignored = select_columns(options.ignored, names, "`ignored`");
  Names outputs = select_columns(options.outputs, names, "`outputs`");
  refuse_overlap(outputs, inputs, "`outputs` and `inputs`");

  Names taken = outputs;
  taken.insert(taken.end(), inputs.begin(), inputs.end());
  taken.insert(taken.end(), hidden.begin(), hidden.end());
  refuse_overlap(taken, ignored, "`ignored` and another option");
  require_usable(logs, taken);
  taken.insert(taken.end(), ignored.begin(), ignored.end());
  if (outputs.empty()) outputs = default_outputs(logs, taken, notes);
  if (outputs.empty()) {
    throw InputError(
        "No column is left to send as an output. To send a private column, masked, name it in "
        "`outputs` too.");
  }

  std::vector<Column> columns;
  const auto add = [&](const Names& group, Role role) {
    for (const std::string& name : group) {
      if (std::ranges::find(columns, name, &Column::name) != columns.end()) continue;
      columns.push_back({.name = name, .role = role, .is_private = has_name(hidden, name)});
    }
  };
  add(outputs, Role::output);
  add(inputs, Role::input);
  add(hidden, Role::unsent);
  if (std::ssize(columns) > max_channels) {
    throw InputError(fmt::format("{} columns are past the limit of {}; choose with `outputs`.",
                                 columns.size(), max_channels));
  }
  return columns;
}

std::vector<Index> positions(std::span<const Column> columns, Role role) {
  std::vector<Index> found;
  for (Index i = 0; i < std::ssize(columns); ++i) {
    if (columns[i].role == role) found.push_back(i);
  }
  return found;
}

std::optional<Index> find_column(const Log& log, const std::string& name) {
  const std::vector<std::size_t> matches = find_name(log.names, name);
  if (matches.empty()) return std::nullopt;
  if (matches.size() > 1) {
    throw InputError(fmt::format("{} has {} columns that match '{}'; rename all but one.",
                                 title(log), matches.size(), name));
  }
  return static_cast<Index>(matches.front());
}

Index require_column(const Log& log, const std::string& name) {
  if (const std::optional<Index> column = find_column(log, name)) return *column;
  throw InputError(fmt::format("{} has no column '{}'; its columns are {}.{}", title(log), name,
                               listed(log.names), suggestion(name, log.names)));
}

std::optional<Index> find_label(const Log& log) {
  const std::optional<Index> anomaly = find_column(log, "anomaly");
  return anomaly ? anomaly : find_column(log, "fault");
}

void check_logs(std::span<const Log> logs) {
  if (logs.empty()) throw InputError("No log was given; at least one is needed.");
  for (const Log& log : logs) {
    if (std::ssize(log.names) != log.values.cols()) {
      throw InputError(fmt::format("{} has {} names for {} columns; give one for each.", title(log),
                                   log.names.size(), log.values.cols()));
    }
    if (log.times.size() != 0 && log.times.size() != log.values.rows()) {
      throw InputError(fmt::format("{} has {} times for {} rows; give one for each, or none.",
                                   title(log), log.times.size(), log.values.rows()));
    }
    if (log.values.size() == 0) {
      throw InputError(fmt::format("{} holds no numbers; check the file.", title(log)));
    }
  }
}

std::string title(const Log& log) {
  return log.source.empty() ? "the log" : log.source;
}

}  // namespace plantveil::identify
