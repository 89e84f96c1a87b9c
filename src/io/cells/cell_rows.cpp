#include "io/cells/cell_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

bool is_summary_label(std::string_view text) {
  static const std::vector<std::string> labels =
      split("total,totals,total:,grand total,sum,average,avg,mean,summe,gesamt,mittelwert", ',');
  return text.size() <= 12 && std::ranges::count(labels, folded(text)) > 0;
}

bool is_filled(const Cell& cell) {
  return !cell.text.empty();
}

}  // namespace

CellRows::CellRows(const TableInput& input, const TableOptions& options,
                   std::span<const std::string> wanted, std::function<void()> before_wait)
    : CellRows(open_bytes(input, options), options, wanted, std::move(before_wait)) {}

CellRows::CellRows(std::unique_ptr<ByteSource> bytes, TableOptions options,
                   std::span<const std::string> wanted, std::function<void()> before_wait)
    : is_sheet_(bytes->is_sheet()),
      lines_(std::move(bytes), is_sheet_ ? "" : options.encoding, std::move(before_wait)) {
  if (is_sheet_) options.separator = '\t';
  layout_ = read_layout(lines_, options, wanted);
  columns_ = layout_.names.size();
  while (columns_ > 1 && layout_.names[columns_ - 1].empty()) --columns_;
  least_cells_ = columns_;
  empty_row_.resize(columns_);
  first_rows_ = rows_ahead(lines_, layout_);
  for (Cells& row : first_rows_) {
    first_lengths_.push_back(row.size());
    row.resize(layout_.most_cells);
  }
  for (std::size_t column = 0; column < columns_; ++column) {
    holds_values_.push_back(std::ranges::any_of(
        first_rows_, [&](const Cells& row) { return is_measure(row[column]); }));
  }
}

// A short row may have lost a cell anywhere, and then its values are in the wrong columns. So only
// a column of remarks may be left off, or one that the first rows often leave off.
bool CellRows::is_optional(std::size_t column) const {
  const auto short_rows =
      std::ranges::count_if(first_lengths_, [&](std::size_t length) { return length <= column; });
  return (short_rows >= 3 && 10 * short_rows >= std::ssize(first_lengths_)) ||
         !holds_values_[column];
}

void CellRows::use(std::vector<std::size_t> read, std::span<const std::size_t> needed,
                   const std::optional<TimeColumn>& time) {
  read_ = std::move(read);
  if (time) time_ = time->position();
  const auto is_needed = [&](std::size_t column) {
    return std::ranges::count(needed, column) > 0 ||
           (time && std::ranges::count(time->parts, column) > 0);
  };
  while (least_cells_ > 1 && !is_needed(least_cells_ - 1) && is_optional(least_cells_ - 1)) {
    --least_cells_;
  }
  ends_in_remark_ = least_cells_ < columns_ && !holds_values_[columns_ - 1];
}

const Cells* CellRows::next() {
  while (!row_waits_) {
    const auto line = lines_.next();
    if (!line) return nullptr;
    row_waits_ = take_row(*line);
  }
  if (empty_rows_ > 0) {
    --empty_rows_;
    ++empty_samples_;
    return &empty_row_;
  }
  row_waits_ = false;
  return &cells_;
}

// False for a line that holds no sample.
bool CellRows::take_row(std::string_view line) {
  if (is_segment_header(line)) return false;
  if (is_comment(line)) {
    // It may be a row whose label starts with #, so that must not pass in silence.
    const Cells cells = cells_of(line, layout_.dialect);
    if (cells.size() >= least_cells_ && count_values(cells) > 0) count_skipped_line();
    return false;
  }
  if (!split_cells(line, layout_.dialect, cells_)) {
    fail("text follows a closing quote. Double each quote inside a quoted cell.");
  }
  const auto first = std::ranges::find_if(cells_, is_filled);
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
  cells_.resize(columns_);
  return true;
}

// LabVIEW starts each further segment with lines from "Channels" to "***End_of_Header***".
bool CellRows::is_segment_header(std::string_view line) {
  if (line.starts_with("Channels") && layout_.names[0] == "X_Value") in_segment_header_ = true;
  if (!in_segment_header_) return false;
  in_segment_header_ = !line.starts_with("***End_of_Header");
  count_skipped_line();
  return true;
}

// Totals, a footer, or the header again where files were joined.
bool CellRows::is_not_a_sample(std::string_view line, const Cell& first) const {
  if (time_ && *time_ < cells_.size() && is_value(cells_[*time_])) return false;
  if (is_summary_label(first.text)) return true;
  if (std::ranges::any_of(cells_, is_value)) return false;
  std::vector<std::string> words = names_of(line, layout_.dialect.separator, layout_.code_page);
  if (words.size() + 1 == layout_.names.size()) words.insert(words.begin(), "");
  std::size_t in_place = 0;
  for (const std::size_t column : read_) {
    const auto found = find_name(words, layout_.names[column]);
    if (std::ranges::count(found, column) > 0) {
      ++in_place;
    } else if (!found.empty() && !layout_.names[column].empty()) {
      fail("here starts a table with its columns in another order. Give it as a separate file.");
    }
  }
  return in_place == read_.size() || cells_.size() < least_cells_ ||
         (time_ && is_annotation(cells_));
}

void CellRows::check_cell_count() const {
  if (is_sheet_ || (ends_in_remark_ && ends_in_text(cells_, columns_))) return;
  // A remark where a number belongs shows that the row has lost a cell before it.
  const bool is_shifted = cells_.size() < columns_ && ends_in_text(cells_, cells_.size()) &&
                          holds_values_[cells_.size() - 1];
  if (cells_.size() < least_cells_ || cells_.size() > layout_.most_cells || is_shifted) {
    fail(fmt::format(
        "the row has {} cells, but the table has {} columns, so its values cannot be placed. "
        "Complete or remove the row; a missing value needs an empty cell.",
        cells_.size(), columns_));
  }
  if (cells_.size() > columns_ &&
      std::any_of(cells_.begin() + static_cast<std::ptrdiff_t>(columns_), cells_.end(),
                  is_filled)) {
    fail("the row has a cell beyond the last named column. Name the column, or mend the row.");
  }
}

void CellRows::count_skipped_line() {
  if (skipped_lines_++ == 0) first_skipped_ = line_name();
}

std::string CellRows::line_name() const {
  const std::string_view line = is_sheet_ ? "row" : "line";
  return fmt::format("{} {}", layout_.transposed ? "column" : line, lines_.number());
}

void CellRows::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", line_name(), cause));
}

std::vector<std::string> CellRows::notes() const {
  std::vector<std::string> notes;
  if (skipped_lines_ > 0) {
    notes.push_back(
        fmt::format("skipped {} line(s) with totals, a header, a comment or other text, from {}.",
                    skipped_lines_, first_skipped_));
  }
  if (empty_samples_ > 0) {
    notes.push_back(
        fmt::format("{} empty row(s) counted as missing samples, since the table has no time.",
                    empty_samples_));
  }
  return notes;
}

}  // namespace plantveil::io
