#include "io/cells/table_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "io/cells/table_header.hpp"
#include "io/cells/time_column.hpp"
#include "io/files/limits.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

namespace plantveil::io {
namespace {

void drop_lines(LineReader& lines, std::size_t count) {
  while (count-- > 0 && lines.next()) {
  }
}

void check_width(std::size_t cells) {
  if (cells <= max_columns) return;
  throw InputError(
      fmt::format("the table has more than {} columns, which is the limit.", max_columns));
}

// Excel reads and writes a first line such as "sep=;".
void take_separator_line(LineReader& lines, TableOptions& options) {
  const Line* first = lines.peek(0, true);
  if (!first) return;
  std::string text = first->text;
  std::erase(text, '"');
  if (text.size() != 5 || folded(text.substr(0, 4)) != "sep=") return;
  if (!options.separator) options.separator = text[4];
  drop_lines(lines, 1);
}

// LabVIEW writes one header for the file and one for its first segment, and they are tables too.
void take_labview_header(LineReader& lines, TableOptions& options) {
  const Line* first = lines.peek(0, true);
  if (!first || !first->text.starts_with("LabVIEW Measurement")) return;
  for (std::size_t at = 0; at < max_title_lines; ++at) {
    const Line* line = lines.peek(at, true);
    if (!line) return;
    constexpr std::string_view key = "Decimal_Separator";
    if (line->text.starts_with(key) && !options.decimal) {
      options.decimal = line->text.find('.') == std::string::npos ? ',' : '.';
    }
    if (line->text.starts_with("X_Value")) return drop_lines(lines, at);
  }
}

// Reads the rest of the input, and leaves its columns as lines with tabs.
void transpose(LineReader& lines, char separator) {
  std::deque<Line> columns;
  std::size_t bytes = 0;
  Cells cells;
  while (const auto line = lines.next()) {
    if (is_blank(*line) || is_comment(*line)) continue;
    bytes += line->size();
    if (bytes > max_transposed_bytes) {
      throw InputError(fmt::format(
          "a table with its samples in columns may have at most {} MiB. Save it with a row for "
          "each sample.",
          max_transposed_bytes / mebibyte));
    }
    const bool is_first = columns.empty();
    const bool is_sound = split_cells(*line, {separator}, cells);
    check_width(cells.size());
    if (is_first) columns.resize(cells.size());
    if (!is_sound || cells.size() != columns.size()) {
      throw InputError(fmt::format("line {} has {} cells, but the lines before it have {}.",
                                   lines.number(), cells.size(), columns.size()));
    }
    for (std::size_t at = 0; at < cells.size(); ++at) {
      const std::string_view quote = cells[at].quoted ? "\"" : "";
      columns[at].text +=
          fmt::format("{}{}{}{}", is_first ? "" : "\t", quote, cells[at].text, quote);
      columns[at].number = at + 1;
    }
  }
  lines.replace_peeked(std::move(columns));
}

// Some data sets hold one signal in each line. No log has so many more signals than samples.
bool looks_transposed(LineReader& lines, const Header& header,
                      std::span<const std::string> wanted) {
  constexpr std::size_t least_samples = 100;
  const Line* first = lines.peek(header.position, true);
  if (!header.names.empty() || !first) return false;
  const std::size_t width = cells_of(first->text, {header.separator}).size();
  if (width < least_samples || width > max_columns) return false;
  const std::size_t most_signals = width / 2;
  for (std::size_t column = most_signals; column <= width; ++column) {
    if (std::ranges::find(wanted, numbered_name(column)) != wanted.end()) return false;
  }
  std::size_t bytes = 0;
  for (std::size_t at = 0; at < most_signals && bytes < max_transposed_bytes / 4; ++at) {
    const Line* line = lines.peek(header.position + at, true);
    if (!line) return true;
    bytes += line->text.size();
  }
  return false;
}

// Drops annotations, and returns the first line with a sample in it.
const Line* find_first_row(LineReader& lines, char separator, const NoteHandler& on_note) {
  for (std::size_t at = 0, seen = 0; seen < max_title_lines; ++seen) {
    const Line* line = lines.peek(at++, true);
    if (!line) return nullptr;
    if (is_blank(line->text) || is_comment(line->text)) continue;
    const Cells cells = cells_of(line->text, {separator});
    if (std::ranges::all_of(cells,
                            [](const Cell& cell) { return cell.text.empty() && !cell.quoted; })) {
      continue;
    }
    if (!is_annotation(cells)) return line;
    on_note(
        fmt::format("line {} holds no number, so it was skipped as a row of units.", line->number));
    drop_lines(lines, std::exchange(at, 0));
  }
  return nullptr;
}

// R leaves the row's name out of the header. One cell too many may as well be a decimal comma or a
// column without a name, and then every value would land in the wrong column.
bool starts_with_row_name(const Cells& row, const std::vector<std::string>& names) {
  const Cell& first = row[0];
  if (is_time(first.text)) return std::ranges::none_of(names, is_time_name);
  if (is_time(row[1].text)) return true;
  if (!is_number(first.text)) {
    return !first.text.empty() && !is_missing_word(first.text) && is_value(row[1]);
  }
  const bool is_count = first.text.find_first_not_of("0123456789") == std::string_view::npos;
  return first.quoted && is_count &&
         std::ranges::any_of(row, [](const Cell& cell) { return !cell.quoted && is_value(cell); });
}

void fit_to_first_row(Layout& layout, const Line& line, const TableOptions& options) {
  // A header may name the date and the time of day apart.
  const Dialect apart{layout.dialect.separator, false};
  if (cells_of(line.text, apart).size() == layout.names.size()) layout.dialect = apart;
  const Cells row = cells_of(line.text, layout.dialect);
  check_width(row.size());
  if (layout.names.empty()) {
    for (std::size_t column = 1; column <= row.size(); ++column) {
      layout.names.push_back(numbered_name(column));
    }
  } else if (row.size() == layout.names.size() + 1) {
    if (options.row_names || starts_with_row_name(row, layout.names)) {
      layout.names.insert(layout.names.begin(), "");
    } else if (!row.back().text.empty() && !ends_in_text(row, layout.names.size())) {
      throw InputError(fmt::format(
          "line {} has {} cells, but there are {} column names. If each row starts with a name or "
          "number of its own, give `row_names=true`. Otherwise name every column, and check that "
          "no decimal comma splits a cell.",
          line.number, row.size(), layout.names.size()));
    }
  }
  if (options.row_names) layout.names.front().clear();
  layout.most_cells = std::max(layout.names.size(), row.size());
}

void note_title(LineReader& lines, const Header& header, const NoteHandler& on_note) {
  for (std::size_t at = 0; at < header.position; ++at) {
    const std::string& text = lines.peek(at, true)->text;
    if (is_blank(text) || is_comment(text)) continue;
    on_note(fmt::format("the table starts on line {}; the lines above it were skipped.",
                        lines.peek(header.position, true)->number));
    return;
  }
}

}  // namespace

Layout read_layout(LineReader& lines, TableOptions options, std::span<const std::string> wanted) {
  drop_lines(lines, static_cast<std::size_t>(std::max(options.skip_lines, 0L)));
  take_separator_line(lines, options);
  take_labview_header(lines, options);
  if (options.separator) lines.set_separator(*options.separator);

  Layout layout;
  layout.transposed = options.samples_in == SamplesIn::columns;
  Header header = find_header(lines, options, layout.transposed ? wanted.first(0) : wanted);
  if (!options.samples_in && looks_transposed(lines, header, wanted)) {
    layout.transposed = true;
    drop_lines(lines, header.position);
    options.on_note(
        "the table has far more columns than lines, so each line was read as one signal. If each "
        "line is a sample, give `samples_in=rows`.");
  }
  if (layout.transposed) {
    transpose(lines, header.separator);
    options.separator = '\t';
    header = find_header(lines, options, wanted);
  }
  check_width(header.names.size());
  lines.set_separator(header.separator);
  note_title(lines, header, options.on_note);

  layout.dialect.separator = header.separator;
  layout.decimal = options.decimal;
  layout.code_page = header.code_page;
  layout.has_header = !header.names.empty();
  if (layout.has_header && wanted.empty() && !is_utf8(lines.peek(header.position, true)->text)) {
    options.on_note(
        fmt::format("the header is not UTF-8, so it was read as {}. If names look wrong, give "
                    "`encoding`.",
                    header.code_page));
  }
  drop_lines(lines, header.position + (layout.has_header ? 1 : 0));
  layout.names = options.columns.empty() ? std::move(header.names) : options.columns;
  layout.most_cells = layout.names.size();
  if (const Line* row = find_first_row(lines, header.separator, options.on_note)) {
    fit_to_first_row(layout, *row, options);
  }
  return layout;
}

bool is_annotation(const Cells& cells) {
  bool has_word = false;
  bool has_unit = false;
  bool has_one = false;  // The unit of a ratio.
  for (const Cell& cell : cells) {
    if (cell.text == "1") {
      has_one = true;
    } else if (is_measure(cell) && (is_value(cell) || !is_unit(cell.text))) {
      return false;
    } else if (!cell.text.empty() && !is_missing_word(cell.text)) {
      has_word = true;
      has_unit = has_unit || is_unit(cell.text);
    }
  }
  return has_word && (!has_one || (has_unit && cells.front().text != "1"));
}

bool ends_in_text(const Cells& row, std::size_t columns) {
  if (columns == 0 || row.size() < columns) return false;
  const Cell& last = row[columns - 1];
  return !last.text.empty() && !is_measure(last) && !is_missing_word(last.text);
}

std::vector<Cells> rows_ahead(LineReader& lines, const Layout& layout) {
  std::vector<Cells> rows;
  for (const Line* line : lines_ahead(lines, false)) {
    if (is_comment(line->text)) continue;
    Cells cells = cells_of(line->text, layout.dialect);
    const bool fits = cells.size() <= layout.most_cells || ends_in_text(cells, layout.names.size());
    if (fits && count_values(cells) > 0) rows.push_back(std::move(cells));
  }
  return rows;
}

}  // namespace plantveil::io
