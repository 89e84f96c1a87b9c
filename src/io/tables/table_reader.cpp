#include "io/tables/table_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "io/tables/table_layout.hpp"
#include "io/tables/time_column.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

namespace plantveil::io {
namespace {

constexpr double missing_value = std::numeric_limits<double>::quiet_NaN();

std::size_t find_wanted(const Layout& layout, const std::string& name,
                        const TableRequest& request) {
  const std::vector<std::size_t> found = find_name(layout.names, name);
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    throw InputError(fmt::format("columns {} and {} are both named '{}'. Rename one.", found[0] + 1,
                                 found[1] + 1, name));
  }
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
      "`columns`.",
      name, near_miss ? fmt::format(" Did you mean it by '{}'?", *near_miss) : "",
      listed(request.columns)));
}

std::string_view complaint(CellKind kind) {
  if (kind == CellKind::garbled) return "the cell is not a plain number. Correct it, or empty it.";
  if (kind == CellKind::other_mark) {
    return "the table mixes decimal points and decimal commas. Use one kind; if one of them marks "
           "thousands, give `decimal=point` or `decimal=comma`.";
  }
  return "the cell's point or comma may mark decimals or thousands. Give `decimal=point` or "
         "`decimal=comma`.";
}

bool is_summary_label(std::string_view text) {
  static const std::vector<std::string> labels =
      split("total,totals,total:,grand total,sum,average,avg,mean,summe,gesamt,mittelwert", ',');
  return text.size() <= 12 && std::ranges::count(labels, folded(text)) > 0;
}

}  // namespace

class TableReader::Engine {
 public:
  Engine(const std::filesystem::path& path, const TableOptions& options, TableRequest request)
      : source(source_name(path)),
        on_note_(options.on_note),
        strict_(!request.columns.empty()),
        absolute_times_(request.absolute_times),
        lines_(path, options.encoding, std::move(request.before_wait)),
        dates_(options.date_order) {
    TableOptions noting = options;
    noting.on_note = [this](const std::string& text) { note(text); };
    layout_ = read_layout(lines_, noting, request.columns);
    numbers_ = NumberReader{options.decimal, layout_.dialect.separator};
    const std::vector<Cells> rows = rows_ahead(lines_, layout_);
    choose_columns(request, rows, noting);
    for (const Cells& row : rows) {
      for (const std::size_t column : columns_) {
        numbers_.preview(row[column].text);
      }
      if (time_) dates_.preview(row[time_->position].text);
    }
  }

  const TableRow* next() {
    while (!row_waits_) {
      const auto line = lines_.next();
      if (!line) return finish();
      row_waits_ = read_row(*line);
    }
    if (empty_rows_ > 0) {
      --empty_rows_;
      ++empty_samples_;
      return &empty_row_;
    }
    row_waits_ = false;
    return &row_;
  }

  [[nodiscard]] std::string line_name() const {
    return fmt::format("{} {}", layout_.transposed ? "column" : "line", lines_.number());
  }
  [[nodiscard]] double time_correction() const { return dates_.correction(); }

  std::string source;
  std::vector<std::string> names;
  std::string time_name;
  std::vector<ColumnTally> tallies;

 private:
  void note(const std::string& text) const {
    if (on_note_) on_note_(source + ": " + text);
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", line_name(), cause));
  }

  // A match that drops a bracket may be another signal, or the same one at another scale.
  void check_unit(const std::string& title, const std::string& name,
                  const TableRequest& request) const {
    if (folded(title) == folded(name)) return;
    const std::string_view bracket =
        trimmed(std::string_view{title}.substr(without_unit(title).size()));
    const auto unit = request.units.find(name);
    if (unit == request.units.end()) {
      note(fmt::format("the column '{}' is read as '{}'.", title, name));
    } else if (trimmed(bracket.substr(1, bracket.size() - 2)) != unit->second) {
      throw InputError(
          fmt::format("the column '{}' has another unit than the model's '{}'. Convert its values, "
                      "or if the unit is the same, spell it as the model does.",
                      title, unit->second));
    }
  }

  void choose_columns(const TableRequest& request, const std::vector<Cells>& rows,
                      const TableOptions& options) {
    names = request.columns;
    for (const std::string& name : names) {
      const std::size_t column = find_wanted(layout_, name, request);
      if (std::ranges::count(columns_, column) > 0) {
        throw InputError(fmt::format(
            "column {} fits both '{}' and another signal. Spell the header as the model does.",
            column + 1, name));
      }
      check_unit(layout_.names[column], name, request);
      columns_.push_back(column);
    }
    std::vector<std::string> signals = names;
    signals.insert(signals.end(), request.never_time.begin(), request.never_time.end());
    time_ = find_time_column(layout_.names, rows, signals, options);
    if (time_) time_name = time_->name;

    least_cells_ = layout_.names.size();
    while (least_cells_ > 1 && layout_.names[least_cells_ - 1].empty()) {
      --least_cells_;
    }
    for (std::size_t column = 0; !strict_ && column < least_cells_; ++column) {
      const std::string& name = layout_.names[column];
      const bool is_time = time_ && (column == time_->position || column == time_->clock);
      if (is_time || (column == 0 && name.empty())) continue;
      columns_.push_back(column);
      names.push_back(name.empty() ? numbered_name(column + 1) : name);
    }
    tallies.resize(names.size());
    row_.values.assign(names.size(), missing_value);
    row_.time = missing_value;
    empty_row_ = row_;
  }

  // False for a line that holds no sample.
  bool read_row(std::string_view line) {
    if (is_comment(line)) {
      // It may be a row whose label starts with #, so that must not pass in silence.
      const Cells cells = cells_of(line, layout_.dialect);
      if (cells.size() >= least_cells_ && count_values(cells) > 0) count_skipped_line();
      return false;
    }
    if (!split_cells(line, layout_.dialect, cells_)) {
      fail("text follows a closing quote. Double each quote inside a quoted cell.");
    }
    const auto first =
        std::ranges::find_if(cells_, [](const Cell& cell) { return !cell.text.empty(); });
    if (first == cells_.end()) {
      // `mask` marks an empty sample with "". Without times, separators alone are one too, unless
      // no row follows.
      if (cells_.size() < least_cells_) return false;
      if (!cells_[0].quoted || (cells_.size() > 1 && cells_[1].quoted)) {
        empty_rows_ += time_ ? 0 : 1;
        return false;
      }
    } else if ((first->text[0] < '0' || first->text[0] > '9') && first->text[0] != '-' &&
               is_not_a_sample(line, *first)) {
      count_skipped_line();
      return false;
    }
    check_cell_count();
    if (time_) read_time();
    read_values();
    std::size_t empty_end = 0;
    while (empty_end < least_cells_ && cells_[least_cells_ - 1 - empty_end].text.empty()) {
      ++empty_end;
    }
    row_.ends_early = empty_end > std::exchange(last_empty_end_, empty_end);
    return true;
  }

  void count_skipped_line() {
    if (skipped_lines_++ == 0) first_skipped_ = line_name();
  }

  // Totals, a footer, or the header again where files were joined.
  bool is_not_a_sample(std::string_view line, const Cell& first) {
    const bool has_time =
        time_ && time_->position < cells_.size() && is_value(cells_[time_->position]);
    if (has_time) return false;
    if (is_summary_label(first.text)) return true;
    if (std::ranges::any_of(cells_, is_value)) return false;
    std::vector<std::string> words = names_of(line, layout_.dialect.separator, layout_.code_page);
    if (words.size() + 1 == layout_.names.size()) words.insert(words.begin(), "");
    std::size_t in_place = 0;
    for (const std::size_t column : columns_) {
      const auto found = find_name(words, layout_.names[column]);
      if (std::ranges::count(found, column) > 0) {
        ++in_place;
      } else if (!found.empty() && !layout_.names[column].empty()) {
        fail("here starts a table with its columns in another order. Give it as a separate file.");
      }
    }
    return in_place == columns_.size() || cells_.size() < least_cells_ ||
           (time_ && is_annotation(cells_));
  }

  void check_cell_count() const {
    const auto is_filled = [](const Cell& cell) { return !cell.text.empty(); };
    if (cells_.size() < least_cells_ || cells_.size() > layout_.most_cells) {
      fail(fmt::format(
          "the row has {} cells, but the table has {} columns, so its values cannot be placed. "
          "Complete or remove the row; a missing value needs an empty cell.",
          cells_.size(), least_cells_));
    }
    if (std::any_of(cells_.begin() + static_cast<std::ptrdiff_t>(least_cells_), cells_.end(),
                    is_filled)) {
      fail("the row has a cell beyond the last named column. Name the column, or mend the row.");
    }
  }

  void read_time() {
    std::string_view text = cells_[time_->position].text;
    if (time_->clock) {
      const std::string_view clock = cells_[*time_->clock].text;
      text = time_text_ = clock.empty() || text.empty() ? "" : fmt::format("{} {}", text, clock);
    }
    row_.time = missing_value;
    row_.time_text = {};
    if (!kind_known_ && is_value({text})) {
      kind_known_ = true;
      row_.time_is_number = !is_time(text);
    }
    if (!(row_.time_is_number ? read_numeric_time(text) : read_date(text)) && !text.empty() &&
        !is_missing_word(text)) {
      fail(
          "the time column holds something that is no time, or not of the kind above it. Write "
          "times as 2024-01-31 10:15:00 or as numbers. For dates, check `date_order`; if this "
          "column is not the time, give `time=NAME` or `time=none`.");
    }
  }

  bool read_numeric_time(std::string_view text) {
    double number = 0;
    const CellKind kind = numbers_.read(text, number);
    if (kind == CellKind::ambiguous || kind == CellKind::other_mark) fail(complaint(kind));
    if (kind != CellKind::number) return false;
    row_.time = epoch_seconds(number);
    const bool is_plain =
        numbers_.has_point() && std::ranges::all_of(text, [](char byte) {
          return (byte >= '-' && byte <= '9') || byte == 'e' || byte == 'E' || byte == '+';
        });
    row_.time_text = is_plain ? text : time_text_ = fmt::format("{}", number);
    return true;
  }

  bool read_date(std::string_view text) {
    std::optional<double> time;
    try {
      time = dates_.read(text);
    } catch (const InputError& error) {
      fail(error.what());
    }
    if (!time) return false;
    if (absolute_times_ && is_time_of_day(text)) {
      fail("a time of day comes again tomorrow, so it identifies no sample. Add the date.");
    }
    if (absolute_times_ && dates_.assumed()) {
      fail(
          "the dates may have the day or the month first. Give `date_order=day-first` or "
          "`date_order=month-first`.");
    }
    row_.time = *time;
    row_.time_text = text;
    return true;
  }

  void read_values() {
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      const CellKind kind = numbers_.read(cells_[columns_[at]].text, row_.values[at]);
      if (kind == CellKind::number) continue;
      row_.values[at] = missing_value;
      ColumnTally& tally = tallies[at];
      if (kind == CellKind::empty || kind == CellKind::text) {
        ++(kind == CellKind::empty ? tally.empty : tally.text);
      } else if (tally.garbled++ == 0) {
        tally.first_garbled =
            fmt::format("{}, column '{}': {}", line_name(), names[at], complaint(kind));
        if (strict_ || kind == CellKind::ambiguous) throw InputError(tally.first_garbled);
      }
    }
  }

  const TableRow* finish() {
    if (std::exchange(finished_, true)) return nullptr;
    if (skipped_lines_ > 0) {
      note(
          fmt::format("skipped {} line(s) with totals, a header, a comment or other text, from {}.",
                      skipped_lines_, first_skipped_));
    }
    if (empty_samples_ > 0) {
      note(fmt::format("{} empty row(s) counted as missing samples, since the table has no time.",
                       empty_samples_));
    }
    if (const char mark = numbers_.assumed_mark()) {
      note(fmt::format(
          "'{}' was read as the decimal mark. If it marks thousands, give `decimal={}`.", mark,
          mark == '.' ? "comma" : "point"));
    }
    if (!strict_ && dates_.assumed()) {
      note(
          "the dates were read with the day first. If the month is first, give "
          "`date_order=month-first`.");
    }
    return nullptr;
  }

  NoteHandler on_note_;
  bool strict_, absolute_times_;
  LineReader lines_;
  Layout layout_;
  NumberReader numbers_{{}, ','};
  DateReader dates_;
  std::optional<TimeColumn> time_;
  std::vector<std::size_t> columns_;  // The position of each of `names`.
  std::size_t least_cells_ = 0;

  Cells cells_;
  TableRow row_, empty_row_;
  std::string time_text_;
  bool kind_known_ = false, finished_ = false;
  bool row_waits_ = false;  // `row_` is read, and comes after `empty_rows_` empty ones.
  std::size_t last_empty_end_ = 0;
  std::size_t empty_rows_ = 0, empty_samples_ = 0, skipped_lines_ = 0;
  std::string first_skipped_;
};

TableReader::TableReader(const std::filesystem::path& path, const TableOptions& options,
                         TableRequest request)
    : engine_(naming_file(
          path, [&] { return std::make_unique<Engine>(path, options, std::move(request)); })) {}

TableReader::~TableReader() = default;

const TableRow* TableReader::next() {
  try {
    return engine_->next();
  } catch (const InputError& error) {
    throw InputError(engine_->source + ": " + error.what());
  }
}

const std::vector<std::string>& TableReader::names() const {
  return engine_->names;
}

const std::string& TableReader::time_name() const {
  return engine_->time_name;
}

double TableReader::time_correction() const {
  return engine_->time_correction();
}

const std::vector<ColumnTally>& TableReader::tallies() const {
  return engine_->tallies;
}

const std::string& TableReader::source() const {
  return engine_->source;
}

std::string TableReader::place() const {
  return engine_->source + ": " + engine_->line_name();
}

}  // namespace plantveil::io
