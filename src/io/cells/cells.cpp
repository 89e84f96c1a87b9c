#include "io/cells/cells.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

#include "io/files/limits.hpp"
#include "text/encoding.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

namespace plantveil::io {
namespace {

class CellScanner {
 public:
  CellScanner(std::string_view line, char separator)
      : at_(line.data()), end_(line.data() + line.size()), separator_(separator) {}

  [[nodiscard]] bool done() const { return at_ == end_; }

  void skip_padding() {
    while (!done() && is_padding(*at_)) {
      ++at_;
    }
  }

  Cell take_cell() {
    if (!done() && *at_ == '"') return take_quoted();
    const char* start = at_;
    const std::string_view rest{at_, end_};
    at_ += std::min(separator_ == ' ' ? rest.find_first_of(" \t") : rest.find(separator_),
                    rest.size());
    const char* stop = at_;
    while (stop != start && is_padding(stop[-1])) {
      --stop;
    }
    return {{start, stop}};
  }

  // False if something else follows the cell.
  bool take_separator() { return separator_ == ' ' || *at_++ == separator_; }

 private:
  // Besides blanks, exports leave NUL after fixed-width text and Ctrl-Z at the end of a file.
  [[nodiscard]] bool is_padding(char byte) const {
    return byte == ' ' || byte == '\0' || byte == '\x1A' || (byte == '\t' && separator_ != '\t');
  }

  Cell take_quoted() {
    const char* start = ++at_;
    while (!done() && (*at_ != '"' || (at_ + 1 != end_ && at_[1] == '"'))) {
      at_ += *at_ == '"' ? 2 : 1;
    }
    std::string_view text{start, at_};
    if (!done()) ++at_;
    if (text.starts_with(' ') || text.ends_with(' ')) text = trimmed(text);
    return {text, true};
  }

  const char* at_;
  const char* end_;
  char separator_;
};

// How many of the `kept` cells before this one form a time with it: "13 03 2024 00:00" has three.
std::size_t cells_of_date(const Cells& cells, std::size_t kept, const Cell& last) {
  for (const std::size_t count : {1, 3}) {
    if (kept < count || cells[kept - count].quoted || cells[kept - 1].quoted) continue;
    const std::string_view both{cells[kept - count].text.data(),
                                last.text.data() + last.text.size()};
    if (is_time(both)) return count;
  }
  return 0;
}

void join_clocks(Cells& cells) {
  std::size_t kept = 0;
  for (Cell cell : cells) {
    const bool may_continue = cell.text.find(':') != std::string_view::npos || cell.text == "AM" ||
                              cell.text == "PM" || cell.text == "UTC";
    if (const std::size_t count =
            may_continue && !cell.quoted ? cells_of_date(cells, kept, cell) : 0) {
      kept -= count;
      cell.text = {cells[kept].text.data(), cell.text.data() + cell.text.size()};
    }
    cells[kept++] = cell;
  }
  cells.resize(kept);
}

// Eight bytes at a time, since a call of memchr costs more than a short cell does.
const char* find_byte(const char* at, const char* end, char byte) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101U;
  for (std::uint64_t word = 0; end - at >= 8; at += 8) {
    std::memcpy(&word, at, sizeof word);
    word ^= ones * static_cast<unsigned char>(byte);
    const std::uint64_t zero_bytes = (word - ones) & ~word & (ones << 7U);
    if (zero_bytes != 0) return at + std::countr_zero(zero_bytes) / 8;
  }
  while (at != end && *at != byte) ++at;
  return at;
}

// False unless every cell is bare: no quote or padding at either end.
bool split_bare_cells(std::string_view line, char separator, Cells& cells) {
  const auto is_bare = [](char byte) { return static_cast<unsigned char>(byte) > '"'; };
  const char* const end = line.data() + line.size();
  for (const char* at = line.data(); cells.size() <= max_columns; ++at) {
    const char* const start = at;
    at = find_byte(at, end, separator);
    if (at != start && !(is_bare(*start) && is_bare(at[-1]))) return false;
    cells.emplace_back().text = {start, at};
    if (at == end) break;
  }
  return true;
}

}  // namespace

bool split_cells(std::string_view line, Dialect dialect, Cells& cells) {
  cells.clear();
  if (dialect.separator != ' ' && split_bare_cells(line, dialect.separator, cells)) return true;
  cells.clear();
  CellScanner scanner{line, dialect.separator};
  for (;;) {
    scanner.skip_padding();
    cells.push_back(scanner.take_cell());
    scanner.skip_padding();
    if (scanner.done() || cells.size() > max_columns) break;
    if (!scanner.take_separator()) return false;
  }
  if (dialect.separator == ' ' && dialect.joins_clock) join_clocks(cells);
  return true;
}

Cells cells_of(std::string_view line, Dialect dialect) {
  Cells cells;
  if (!split_cells(line, dialect, cells)) cells = {{line}};
  return cells;
}

std::vector<std::string> names_of(std::string_view line, char separator,
                                  const std::string& code_page) {
  std::string text = is_utf8(line) ? std::string{line} : to_utf8(line, code_page);
  // NumPy's savetxt and MATLAB scripts write the header as a comment.
  if (is_comment(text)) text.erase(0, text.find_first_not_of("#% "));
  std::vector<std::string> names;
  for (const Cell& cell : cells_of(text, {separator})) names.push_back(name_in(cell, code_page));
  return names;
}

std::string name_in(const Cell& cell, const std::string& code_page) {
  const std::string_view spelling = trimmed(cell.text);
  std::string name;
  for (std::size_t at = 0; at < spelling.size(); ++at) {
    name += spelling[at] == '\n' || spelling[at] == '\r' ? ' ' : spelling[at];
    if (cell.quoted && spelling[at] == '"') ++at;
  }
  return without_text_mark(is_utf8(name) ? std::move(name) : to_utf8(name, code_page));
}

std::string without_text_mark(std::string name) {
  if (name.starts_with('\'') && needs_text_mark(name)) name.erase(0, 1);
  return name;
}

bool needs_text_mark(std::string_view text) {
  if (text.empty() || (text[0] >= '0' && text[0] <= '9')) return false;
  const std::size_t start = text.find_first_not_of("' \t\r\n");
  if (start == std::string_view::npos) return false;
  const char first = text[start];
  if (first != '=' && first != '+' && first != '-' && first != '@') return false;
  return !is_number(text.substr(start));  // A negative time is no formula.
}

bool is_value(const Cell& cell) {
  return is_time(cell.text) || is_number(cell.text);
}

std::size_t count_values(const Cells& cells) {
  return static_cast<std::size_t>(std::ranges::count_if(cells, is_measure));
}

bool is_measure(const Cell& cell) {
  return is_value(cell) || split_unit(cell.text);
}

bool is_blank(std::string_view line) {
  using namespace std::string_view_literals;
  return line.find_first_not_of(" \0\x1A"sv) == std::string_view::npos;
}

bool is_comment(std::string_view line) {
  if (line.starts_with("```")) return true;
  if (!line.starts_with('#') && !line.starts_with('%')) return false;
  // A first cell may be "#N/A", "#####" from a narrow column, or "#" over row numbers.
  const std::size_t end = line.find_first_of(",;\t");
  const std::string_view first = line.substr(0, end);
  const bool is_marks = first.find_first_not_of("#%") == std::string_view::npos;
  return !(is_marks && end != std::string_view::npos) &&
         !is_missing_word(first.substr(0, first.find(' ')));
}

}  // namespace plantveil::io
