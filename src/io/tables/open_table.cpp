#include "io/tables/open_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/files/input_file.hpp"
#include "model/recording.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

TableOptions with_source_in_notes(TableOptions options, const std::string& source) {
  options.on_note = [source, tell = options.on_note](const std::string& text) {
    if (tell) tell(source + ": " + text);
  };
  return options;
}

}  // namespace

OpenTable::OpenTable(const TableInput& input, TableOptions given, TableRequest asked)
    : source(source_name(input.path)),
      options(with_source_in_notes(std::move(given), source)),
      request(std::move(asked)),
      rows(input, options, request.columns, request.before_wait),
      numbers(rows.layout().decimal, rows.layout().dialect.separator) {
  std::vector<std::string> names = rows.layout().names;
  names.resize(rows.columns());
  const auto is_column = [&](const std::string& name) { return !find_name(names, name).empty(); };
  if (request.otherwise && !std::ranges::all_of(request.columns, is_column))
    request = std::exchange(request.otherwise, nullptr)();
  std::vector<std::string> signals = request.columns;
  signals.insert(signals.end(), request.never_time.begin(), request.never_time.end());
  signals.insert(signals.end(), request.optional_columns.begin(), request.optional_columns.end());
  const auto time_column = find_time_column(names, rows.first_rows(), signals, options);
  if (time_column) time.emplace(*time_column, rows, options, request);
  if (!options.run.empty()) run_column = column_named(names, options.run, "run");

  if (names_tag(options) || !is_strict() || !std::ranges::all_of(request.columns, is_column)) {
    long_columns = find_long_columns(names, rows.first_rows(), time_column, options);
  }
  if (long_columns && run_column) {
    throw InputError(
        "`run` needs a column for each signal. Give each run of a long table as a file.");
  }
}

ValueCells OpenTable::cells_for(const std::string& signal) const {
  if (request.word_columns.contains(signal)) return ValueCells{request.word_columns.at(signal)};
  const auto unit = request.units.find(signal);
  return ValueCells{unit == request.units.end() ? std::string{} : unit->second};
}

double OpenTable::read_any_value(std::string_view text, const std::string& signal,
                                 ValueCells& cells, ColumnTally& tally) {
  const auto about_cell = [&](std::string_view cause) {
    return fmt::format("{}, column '{}': {}", rows.line_name(), signal, cause);
  };
  double value = 0;
  CellKind kind = CellKind::empty;
  try {
    kind = cells.read(text, numbers, value);
  } catch (const InputError& error) {
    throw InputError(about_cell(error.what()));
  }
  if (kind == CellKind::number) {
    if (!options.missing_codes || !is_missing_code(value, *options.missing_codes)) return value;
    kind = CellKind::text;
  }
  if (kind == CellKind::empty || kind == CellKind::text) {
    ++(kind == CellKind::empty ? tally.empty : tally.text);
  } else if (tally.garbled++ == 0) {
    tally.first_garbled = about_cell(complaint(kind));
    if (is_strict() || kind == CellKind::ambiguous) throw InputError(tally.first_garbled);
  }
  return NAN;
}

bool OpenTable::starts_run(const Cells& row) {
  // A run's name may stand in its first row only.
  if (!run_column || row[*run_column].text.empty() || row[*run_column].text == last_run_)
    return false;
  return std::exchange(last_run_, std::string{row[*run_column].text}).has_value();
}

void OpenTable::finish() {
  if (std::exchange(finished_, true)) return;
  for (const std::string& note : rows.notes()) options.on_note(note);
  if (const char mark = numbers.assumed_mark()) {
    options.on_note(
        fmt::format("'{}' was read as the decimal mark. If it marks thousands, give `decimal={}`.",
                    mark, mark == '.' ? "comma" : "point"));
  }
  if (!time) return;
  for (const std::string& note : time->notes()) options.on_note(note);
  if (!is_strict() && time->assumed()) {
    options.on_note(
        "the dates were read with the day first. If the month is first, give "
        "`date_order=month-first`.");
  }
}

}  // namespace plantveil::io
