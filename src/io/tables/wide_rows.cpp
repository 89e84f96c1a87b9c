#include "io/tables/wide_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "align/log_samples.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

[[noreturn]] void refuse_missing_column(const Layout& layout, const std::string& name,
                                        const TableRequest& request) {
  if (!layout.has_header) {
    throw InputError(fmt::format(
        "the table has no header, and none of its {} columns is known as '{}'. Add a header, or "
        "name the columns in their order with `columns`.",
        layout.names.size(), name));
  }
  // Other columns are none of the model's business, so only a near miss is shown.
  std::vector<std::string> others = layout.names;
  std::erase_if(others, [&](const std::string& other) {
    return is_value({other}) || !find_name(request.columns, other).empty() ||
           !find_name(request.never_time, other).empty();
  });
  const auto near_miss = closest_name(name, others);
  throw InputError(fmt::format(
      "there is no column '{}'.{} The header must name {}; or give all the columns' names with "
      "`columns`. If each row holds one reading, name the column of the signals' names with `tag`.",
      name, near_miss ? fmt::format(" Did you mean it by '{}'?", *near_miss) : "",
      listed(request.columns)));
}

// A match that drops a bracket may be another signal, or the same one at another scale.
void check_header_unit(const std::string& title, const std::string& name, const OpenTable& table) {
  if (folded(title) == folded(name)) return;
  const std::string_view bracket =
      trimmed(std::string_view{title}.substr(without_unit(title).size()));
  const auto unit = table.request.units.find(name);
  if (unit == table.request.units.end()) {
    table.options.on_note(fmt::format("the column '{}' is read as '{}'.", title, name));
  } else if (trimmed(bracket.substr(1, bracket.size() - 2)) != unit->second) {
    throw InputError(
        fmt::format("the column '{}' has another unit than the model's '{}'. Convert its values, "
                    "or if the unit is the same, spell it as the model does.",
                    title, unit->second));
  }
}

}  // namespace

WideRows::WideRows(OpenTable& table) : table_(table) {
  for (const std::string& name : table.request.columns) add_wanted(name, false);
  for (const std::string& name : table.request.optional_columns) add_wanted(name, true);
  if (!table.is_strict()) add_all();

  std::vector<std::size_t> read;
  for (std::size_t signal = 0; signal < names_.size(); ++signal) {
    ValueCells& cells = values_.emplace_back(table.cells_for(names_[signal]));
    if (!columns_[signal]) continue;
    read.push_back(*columns_[signal]);
    std::vector<std::string_view> first;
    for (const Cells& row : table.rows.first_rows()) first.push_back(row[read.back()].text);
    cells.preview(first, table.numbers);
  }
  table.rows.use(read, table.is_strict() ? read : std::vector<std::size_t>{},
                 table.time ? std::optional{table.time->column()} : std::nullopt);
  tallies_.resize(names_.size());
  row_.values.assign(names_.size(), NAN);
  row_.time = NAN;
  next_signal_ = names_.size();
}

void WideRows::add_wanted(const std::string& name, bool is_optional) {
  const Layout& layout = table_.rows.layout();
  const std::vector<std::size_t> found = find_name(layout.names, name);
  names_.push_back(name);
  if (found.empty() && !is_optional) refuse_missing_column(layout, name, table_.request);
  if (found.empty()) {
    columns_.emplace_back();
    return;
  }
  if (found.size() > 1) {
    throw InputError(fmt::format("columns {} and {} are both named '{}'. Rename one.", found[0] + 1,
                                 found[1] + 1, name));
  }
  if (std::ranges::count(columns_, std::optional{found[0]}) > 0) {
    throw InputError(fmt::format(
        "column {} fits both '{}' and another signal. Spell the header as the model does.",
        found[0] + 1, name));
  }
  check_header_unit(layout.names[found[0]], name, table_);
  columns_.emplace_back(found[0]);
}

void WideRows::add_all() {
  const std::vector<std::string>& titles = table_.rows.layout().names;
  const std::vector<std::size_t> time =
      table_.time ? table_.time->column().parts : std::vector<std::size_t>{};
  for (std::size_t column = 0; column < table_.rows.columns(); ++column) {
    const std::string& name = titles[column];
    // LabVIEW may write the time again before each channel.
    const bool is_time =
        std::ranges::count(time, column) > 0 || (!time.empty() && name == "X_Value");
    if (is_time || column == table_.run_column || (column == 0 && name.empty())) continue;
    columns_.emplace_back(column);
    names_.push_back(name.empty() ? numbered_name(column + 1) : name);
  }
}

const TableRow* WideRows::next_row() {
  cells_ = table_.rows.next();
  if (cells_ == nullptr) return nullptr;
  const Cells& cells = *cells_;
  if (table_.time) {
    row_.time = table_.time->read(cells, table_.numbers);
    row_.time_text = table_.time->text();
    row_.time_is_number = table_.time->is_number();
  }
  for (std::size_t at = 0; at < names_.size(); ++at) {
    if (!columns_[at]) continue;
    row_.values[at] =
        table_.read_value(cells[*columns_[at]].text, names_[at], values_[at], tallies_[at]);
  }
  std::size_t empty_end = 0;
  while (empty_end < cells.size() && cells[cells.size() - 1 - empty_end].text.empty()) ++empty_end;
  row_.ends_early = empty_end > std::exchange(last_empty_end_, empty_end);
  row_.starts_run = table_.starts_run(cells);
  return &row_;
}

std::optional<TagReading> WideRows::next_reading() {
  for (;;) {
    while (next_signal_ < names_.size()) {
      const std::size_t signal = next_signal_++;
      if (!cell(signal).text.empty()) return TagReading{row_.time, signal, row_.values[signal]};
    }
    if (next_row() == nullptr) return {};
    if (!std::isnan(row_.time)) next_signal_ = 0;
  }
}

std::vector<std::string> WideRows::absent() const {
  std::vector<std::string> names;
  for (std::size_t at = 0; at < names_.size(); ++at) {
    if (!columns_[at]) names.push_back(names_[at]);
  }
  return names;
}

Cell WideRows::cell(std::size_t signal) const {
  return columns_[signal] ? (*cells_)[*columns_[signal]] : Cell{};
}

bool WideRows::looks_staggered() const {
  if (!table_.time) return false;
  std::vector<Series> signals(names_.size());
  std::string buffer;
  for (const Cells& row : table_.rows.first_rows()) {
    const std::string_view text = table_.time->column().text_in(row, buffer);
    double time = parse_time(text, table_.options.date_order.value_or(DateOrder::day_first))
                      .value_or(parse_time(text, DateOrder::month_first).value_or(NAN));
    if (NumberReader{table_.numbers}.read(text, time) == CellKind::number)
      time = epoch_seconds(time);
    for (std::size_t at = 0; at < names_.size() && std::isfinite(time); ++at) {
      if (columns_[at] && !row[*columns_[at]].text.empty()) signals[at].times.push_back(time);
    }
  }
  const auto period = grid_period(signals);
  return period && is_staggered(signals, *period);
}

}  // namespace plantveil::io
