#include "io/unpack/workbook.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "io/files/limits.hpp"
#include "io/unpack/sheet_dates.hpp"
#include "io/unpack/xml_archive.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

constexpr std::size_t most_sheet_rows = 1'048'576;
constexpr std::size_t most_sheet_columns = 16'384;

template <class Number>
std::optional<Number> number_in(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return {};
  return number;
}

struct SheetEntry {
  std::string name, file;
  bool hidden = false;
};

// What the sheets share.
struct Book {
  std::vector<SheetEntry> sheets;
  std::vector<std::string> strings;
  std::vector<CellFormat> styles;
  bool counts_from_1904 = false;
};

void read_sheet_list(XmlArchive& archive, Book& book) {
  std::map<std::string, std::string, std::less<>> files;
  archive.read("xl/_rels/workbook.xml.rels", {[&](const XmlTag& tag) {
                 const std::string target{tag["Target"]};
                 files[std::string{tag["Id"]}] =
                     target.starts_with('/') ? target.substr(1) : "xl/" + target;
               }});
  archive.read(
      "xl/workbook.xml", {[&](const XmlTag& tag) {
        if (tag.name == "workbookPr" && (tag["date1904"] == "1" || tag["date1904"] == "true")) {
          book.counts_from_1904 = true;
        }
        const auto file = files.find(tag["id"]);
        if (tag.name != "sheet" || file == files.end()) return;
        if (book.sheets.size() == max_object_keys) refuse_damaged_workbook();
        const bool hidden = !tag["state"].empty() && tag["state"] != "visible";
        book.sheets.push_back({std::string{tag["name"]}, file->second, hidden});
      }});
  if (!book.sheets.empty()) return;
  throw InputError(
      "this is a ZIP archive, but no .xlsx workbook. Unpack it, or save the sheet as .xlsx or "
      "CSV.");
}

// A string is the text of its runs, without the hints on how to pronounce it.
struct RichText {
  std::string text;
  bool in_hint = false;

  void open(const XmlTag& tag) { in_hint = in_hint || tag.name == "rPh"; }
  void close(std::string_view name, std::string_view content) {
    if (name == "t" && !in_hint) text += content;
    if (name == "rPh") in_hint = false;
  }
};

void read_strings(XmlArchive& archive, Book& book) {
  RichText string;
  archive.read("xl/sharedStrings.xml", {[&](const XmlTag& tag) { string.open(tag); },
                                        [&](std::string_view name, std::string_view text) {
                                          string.close(name, text);
                                          if (name != "si") return;
                                          archive.count_unpacked(sizeof(std::string));
                                          book.strings.push_back(std::exchange(string.text, {}));
                                        }});
}

void read_styles(XmlArchive& archive, Book& book) {
  std::map<long, CellFormat> own_formats;
  bool in_cell_styles = false;
  const auto open = [&](const XmlTag& tag) {
    const long id = number_in<long>(tag["numFmtId"]).value_or(0);
    if (tag.name == "numFmt") own_formats.emplace(id, cell_format(id, tag["formatCode"]));
    in_cell_styles = in_cell_styles || tag.name == "cellXfs";
    if (tag.name != "xf" || !in_cell_styles) return;
    book.styles.push_back(own_formats.contains(id) ? own_formats[id] : cell_format(id, ""));
  };
  archive.read("xl/styles.xml", {open, [&](std::string_view name, std::string_view /*text*/) {
                                   in_cell_styles = in_cell_styles && name != "cellXfs";
                                 }});
}

class SheetBytes final : public ByteSource {
 public:
  SheetBytes(XmlArchive& archive, const Book& book, const SheetEntry& sheet, char decimal) {
    Cursor cursor{archive, book, decimal};
    archive.read(sheet.file, {[&](const XmlTag& tag) { open(cursor, tag); },
                              [&](std::string_view name, std::string_view text) {
                                close(cursor, name, text);
                              }});
    archive.count_unpacked(rows_.size() * (end_column_ - std::min(first_column_, end_column_)));
  }

  /// How many rows hold a number.
  [[nodiscard]] std::size_t numeric_rows() const {
    return static_cast<std::size_t>(std::ranges::count(rows_, true, &Row::has_number));
  }

  std::size_t read(std::span<char> into) override {
    while (lines_.size() < into.size() && next_row_ < rows_.size()) {
      const Row& row = rows_[next_row_++];
      if (!row.text.empty()) {
        lines_.append(row.first - first_column_, '\t').append(row.text);
        lines_.append(end_column_ - row.end, '\t');
      }
      lines_ += '\n';
    }
    const std::size_t count = lines_.copy(into.data(), into.size());
    lines_.erase(0, count);
    return count;
  }

  [[nodiscard]] bool is_sheet() const override { return true; }

 private:
  struct Row {
    std::string text;  // Of the columns from `first` to before `end`.
    std::size_t first = 0, end = 0;
    bool has_number = false;
  };

  struct Cursor {
    XmlArchive& archive;
    const Book& book;
    char decimal;
    std::size_t column = 0;  // From 1.
    std::string type{};
    CellFormat format = CellFormat::number;
    RichText value{};
  };

  void open(Cursor& cursor, const XmlTag& tag) {
    cursor.value.open(tag);
    if (tag.name == "row") {
      const std::size_t number = number_in<std::size_t>(tag["r"]).value_or(rows_.size() + 1);
      if (number <= rows_.size() || number > most_sheet_rows) refuse_damaged_workbook();
      rows_.resize(number);
      cursor.column = 0;
    }
    if (tag.name != "c") return;
    std::size_t column = 0;
    for (const char letter : tag["r"].substr(0, 4)) {
      if (letter >= 'A' && letter <= 'Z') column = 26 * column + (letter - 'A' + 1);
    }
    if (column == 0) column = cursor.column + 1;
    if (rows_.empty() || column <= cursor.column || column > most_sheet_columns) {
      refuse_damaged_workbook();
    }
    cursor.column = column;
    cursor.type = tag["t"];
    const std::size_t style = number_in<std::size_t>(tag["s"]).value_or(0);
    cursor.format =
        style < cursor.book.styles.size() ? cursor.book.styles[style] : CellFormat::number;
    cursor.value = {};
  }

  void close(Cursor& cursor, std::string_view name, std::string_view text) {
    cursor.value.close(name, text);
    if (name == "v") cursor.value.text = trimmed(text);
    if (name != "c" || cursor.value.text.empty()) return;
    Row& row = rows_.back();
    if (cursor.column <= row.end) refuse_damaged_workbook();
    const bool is_number = cursor.type.empty() || cursor.type == "n";
    const std::string cell = is_number ? number_cell(cursor) : text_cell(cursor);
    if (cell.empty()) return;
    if (row.text.empty()) row.first = cursor.column - 1;
    const std::size_t gaps = row.text.empty() ? 0 : cursor.column - row.end;
    cursor.archive.count_unpacked(gaps + (cursor.type == "s" ? cell.size() : 0));
    row.text.append(gaps, '\t').append(cell);
    row.end = cursor.column;
    row.has_number = row.has_number || is_number;
    first_column_ = std::min(first_column_, row.first);
    end_column_ = std::max(end_column_, row.end);
  }

  static std::string number_cell(const Cursor& cursor) {
    const auto number = number_in<double>(cursor.value.text);
    if (!number) return "#NUM!";
    if (cursor.format != CellFormat::number) {
      std::string date = date_text(*number, cursor.format, cursor.book.counts_from_1904);
      if (!date.empty()) return date;
    }
    // With a fourth decimal, no reader takes 1.234 for a thousand and more.
    std::string text = cursor.value.text;
    const std::size_t point = text.find('.');
    if (point == std::string::npos) return text;
    if (text.size() == point + 4 && text.find_first_of("eE") == std::string::npos) text += '0';
    text[point] = cursor.decimal;
    return text;
  }

  static std::string text_cell(const Cursor& cursor) {
    if (cursor.type == "b") return cursor.value.text == "0" ? "FALSE" : "TRUE";
    std::string_view text = cursor.value.text;
    if (cursor.type == "s") {
      const auto index = number_in<std::size_t>(text);
      if (!index || *index >= cursor.book.strings.size()) refuse_damaged_workbook();
      text = cursor.book.strings[*index];
    }
    std::string cell;
    const bool needs_quotes = text.starts_with('"');
    for (const char byte : trimmed(text)) {
      if (needs_quotes && byte == '"') cell += '"';
      cell += byte == '\t' || byte == '\n' || byte == '\r' ? ' ' : byte;
    }
    return needs_quotes ? '"' + cell + '"' : cell;
  }

  std::vector<Row> rows_;
  std::size_t first_column_ = most_sheet_columns, end_column_ = 0;
  std::size_t next_row_ = 0;
  std::string lines_;
};

std::vector<std::string> sheet_names(const Book& book) {
  std::vector<std::string> names;
  names.reserve(book.sheets.size());
  for (const SheetEntry& sheet : book.sheets) names.push_back(sheet.name);
  return names;
}

const SheetEntry& sheet_named(const Book& book, const std::string& name) {
  const std::vector<std::string> names = sheet_names(book);
  if (const auto found = find_name(names, name); !found.empty()) return book.sheets[found[0]];
  const std::size_t number = number_in<std::size_t>(name).value_or(0);
  if (number >= 1 && number <= names.size()) return book.sheets[number - 1];
  throw InputError(
      fmt::format("`sheet`: there is no sheet '{}'. The sheets are {}.", name, listed(names)));
}

}  // namespace

std::unique_ptr<ByteSource> open_sheet(std::string workbook, const TableOptions& options) {
  XmlArchive archive{std::move(workbook)};
  Book book;
  read_sheet_list(archive, book);
  read_strings(archive, book);
  read_styles(archive, book);
  const auto read = [&](const SheetEntry& sheet) {
    return std::make_unique<SheetBytes>(archive, book, sheet, options.decimal.value_or('.'));
  };
  if (!options.sheet.empty()) return read(sheet_named(book, options.sheet));

  // A cover or a summary may come first, so take the first sheet that is long enough for a log.
  constexpr std::size_t rows_of_a_log = 50;
  std::unique_ptr<SheetBytes> best;
  std::string name;
  for (const SheetEntry& sheet : book.sheets) {
    if (sheet.hidden) continue;
    auto rows = read(sheet);
    if (best && rows->numeric_rows() <= best->numeric_rows()) continue;
    best = std::move(rows);
    name = sheet.name;
    if (best->numeric_rows() >= rows_of_a_log) break;
  }
  if (!best) throw InputError("every sheet is hidden. Name one with `sheet`.");
  if (book.sheets.size() > 1) {
    options.on_note(fmt::format("of the sheets {}, '{}' was read. For another, give `sheet`.",
                                listed(sheet_names(book)), name));
  }
  return best;
}

void refuse_large_workbook() {
  throw InputError(
      fmt::format("a workbook may have at most {} MiB, packed or unpacked. Save the sheet as CSV.",
                  max_workbook_bytes / mebibyte));
}

}  // namespace plantveil::io
