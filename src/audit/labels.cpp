#include "audit/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "identify/columns.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"

namespace plantveil {
namespace {

// Numbers and words alike, as text. A number has its shortest spelling, and no label is "".
struct LabelColumn {
  std::string name;
  std::vector<std::string> rows{};
};

LabelColumn labels_in(const Log& log, Index column) {
  LabelColumn labels{log.names[column]};
  for (const double value : log.values.col(column)) {
    labels.rows.push_back(std::isnan(value) ? "" : fmt::format("{}", value + 0.0));
  }
  return labels;
}

LabelColumn labels_in(const WordColumn& column) {
  LabelColumn labels{column.name};
  for (const int word : column.rows) {
    labels.rows.push_back(word < 0 ? "" : folded(column.words[word]));
  }
  return labels;
}

std::optional<LabelColumn> labels_named(const Log& log, const std::string& name) {
  if (const auto column = identify::find_column(log, name)) return labels_in(log, *column);
  for (const WordColumn& column : log.word_columns) {
    if (folded(column.name) == folded(name) || std::to_string(column.number) == name) {
      return labels_in(column);
    }
  }
  for (Index column = 0; column < std::min(std::ssize(log.numbers), log.values.cols()); ++column) {
    if (std::to_string(log.numbers[column]) == name) return labels_in(log, column);
  }
  return {};
}

std::optional<LabelColumn> find_labels(const Log& log, const std::string& name) {
  if (name.empty()) {
    auto anomaly = labels_named(log, "anomaly");
    return anomaly ? anomaly : labels_named(log, "fault");
  }
  if (auto labels = labels_named(log, name)) return labels;
  std::vector<std::string> names = log.names;
  for (const WordColumn& column : log.word_columns) names.push_back(column.name);
  throw InputError(fmt::format("{} has no column '{}'; its columns are {}.{}", identify::title(log),
                               name, listed(names), suggestion(name, names)));
}

std::vector<std::string> given_normal_labels(const std::string& list) {
  std::vector<std::string> labels = split(folded(list), ',');
  for (std::string& label : labels) {
    double value = 0;
    if (NumberReader{'.', ','}.read(label, value) == CellKind::number) {
      label = fmt::format("{}", value + 0.0);
    }
  }
  return labels;
}

// All logs decide together, since one of them may hold nothing but a fault.
std::vector<std::string> normal_labels(std::span<const Log> logs, const AuditOptions& options,
                                       const std::string& title) {
  std::map<std::string, std::size_t> counts;
  std::size_t rows = 0;
  for (const Log& log : logs) {
    const auto column = find_labels(log, options.label);
    if (!column) continue;
    for (const std::string& label : column->rows) ++counts[label];
    rows += column->rows.size();
  }
  const std::size_t blank = counts[""];
  counts.erase("");
  std::vector<std::string> seen;
  seen.reserve(counts.size());
  for (const auto& [label, count] : counts) seen.push_back(label);

  static const std::vector<std::string> usual = split(
      "0,normal,ok,okay,good,healthy,nominal,benign,natural,pass,no,none,off,no fault,no_fault,"
      "nofault,no failure,no event,fault free,fault-free,normal operation",
      ',');
  std::vector<std::string> normal =
      options.normal.empty() ? usual : given_normal_labels(options.normal);
  std::erase_if(normal, [&](const std::string& label) { return !counts.contains(label); });
  if (!normal.empty()) return normal;
  if (options.normal.empty()) {
    // Some data sets mark a fault with -1, and others with 1.
    const bool is_signed = seen == std::vector<std::string>{"-1", "1"};
    if (is_signed && counts["1"] >= 2 * counts["-1"]) return {"1"};
    if (is_signed && counts["-1"] >= 2 * counts["1"]) return {"-1"};
    if (!is_signed && std::ranges::all_of(seen, is_number)) return {"0"};
    if (!is_signed && 2 * blank > rows) return {""};  // Only the faults were written down.
  }
  throw InputError(
      fmt::format("the column '{}' has the labels {}. Name those of normal rows with `normal`.",
                  title, listed(seen)));
}

}  // namespace

std::vector<RowLabel> labels_of(std::span<const Log> logs, const AuditOptions& options,
                                std::vector<std::string>& notes) {
  std::vector<RowLabel> labels;
  std::vector<std::string> normal;
  for (const Log& log : logs) {
    const Index rows = log.values.rows();
    if (options.fault_start) {
      if (*options.fault_start < 1 || *options.fault_start > rows) {
        throw InputError(fmt::format("`fault_start` is {}, but {} has the rows 1 to {}.",
                                     *options.fault_start, identify::title(log), rows));
      }
      labels.insert(labels.end(), *options.fault_start - 1, RowLabel::normal);
      labels.insert(labels.end(), rows + 1 - *options.fault_start, RowLabel::faulty);
      continue;
    }
    const std::optional<LabelColumn> column = find_labels(log, options.label);
    if (!column) {
      labels.insert(labels.end(), rows, RowLabel::normal);
      continue;
    }
    if (normal.empty()) {
      normal = normal_labels(logs, options, column->name);
      notes.push_back(fmt::format(
          "Rows where '{}' is not {} count as faulty.{}", column->name,
          normal[0].empty() ? "empty" : fmt::format("{}", fmt::join(normal, " or ")),
          options.normal.empty() ? " `normal` names other labels of normal rows." : ""));
    }
    for (const std::string& label : column->rows) {
      const RowLabel other = label.empty() ? RowLabel::unknown : RowLabel::faulty;
      labels.push_back(std::ranges::count(normal, label) > 0 ? RowLabel::normal : other);
    }
  }
  return labels;
}

}  // namespace plantveil
