#include "io/cells/table_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "io/cells/cells.hpp"
#include "io/cells/long_columns.hpp"
#include "io/cells/time_column.hpp"
#include "io/files/limits.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"

namespace plantveil::io {
namespace {

// In order of preference: the earlier ones are less likely to be part of a cell.
std::string separators_to_try(const TableOptions& options) {
  return options.separator ? std::string(1, *options.separator) : "\t;|, ";
}

// A header between blanks may have single spaces inside its names, and wider gaps between them.
std::string gaps_as_tabs(std::string_view line) {
  std::string text;
  for (line = trimmed(line); !line.empty();) {
    const std::size_t gap = line.find("  ");
    text += line.substr(0, gap);
    if (gap == std::string_view::npos) break;
    text += '\t';
    line = trimmed(line.substr(gap));
  }
  return text;
}

bool names_all(const std::vector<std::string>& names, std::span<const std::string> wanted) {
  return std::ranges::none_of(
      wanted, [&](const std::string& name) { return find_name(names, name).empty(); });
}

std::optional<Header> header_naming(std::string_view line, const TableOptions& options,
                                    std::span<const std::string> wanted) {
  // The names that are wanted show which code page is right.
  static const std::vector<std::string> code_pages =
      split("cp1252,cp1250,cp1251,cp1253,cp1254,cp1257,cp932,gbk,cp949,big5,cp850,macintosh", ',');
  const auto is_ascii = [](const std::string& name) {
    return std::ranges::all_of(name, [](unsigned char byte) { return byte < 0x80; });
  };
  const bool matters = !is_utf8(line) && !std::ranges::all_of(wanted, is_ascii);
  for (const std::string& code_page :
       std::span{code_pages}.first(matters ? code_pages.size() : 1)) {
    for (const char separator : separators_to_try(options)) {
      Header header{separator, names_of(line, separator, code_page), 0, code_page};
      if (names_all(header.names, wanted)) return header;
      if (separator != ' ') continue;
      header.names = names_of(gaps_as_tabs(line), '\t', code_page);
      if (names_all(header.names, wanted)) return header;
    }
  }
  return {};
}

// A long table's header names no signal, and its rows do.
std::optional<Header> long_header(std::string_view line, const TableOptions& options) {
  for (const char separator : separators_to_try(options)) {
    Header header{separator, names_of(line, separator, default_code_page)};
    if (!is_comment(line) && is_long_header(header.names, options)) return header;
  }
  return {};
}

bool is_mostly_values(std::string_view line, const TableOptions& options, std::size_t least) {
  if (is_comment(line)) return false;
  return std::ranges::any_of(separators_to_try(options), [&](char separator) {
    const Cells cells = cells_of(line, {separator});
    const auto filled = std::ranges::count_if(
        cells, [](const Cell& cell) { return !cell.text.empty() && !is_missing_word(cell.text); });
    const std::size_t values = count_values(cells);
    return cells.size() >= least && 2 * values > static_cast<std::size_t>(filled);
  });
}

// The last line that names every column before the rows begin. Export details may name them too.
std::optional<Header> find_named_header(LineReader& lines, const TableOptions& options,
                                        std::span<const std::string> wanted) {
  std::optional<Header> found;
  const bool may_name = options.columns.empty() && !names_tag(options);
  bool rows_began = false;
  std::size_t bytes = 0;
  for (std::size_t at = 0; at < max_title_lines && bytes < mebibyte; ++at) {
    const Line* line = lines.peek(at, !rows_began && !found);
    if (!line) break;
    bytes += line->text.size();
    if (auto header = may_name ? header_naming(line->text, options, wanted) : std::nullopt) {
      header->position = at;
      found = std::move(header);
    } else if (found) {
      if (count_values(cells_of(line->text, {found->separator})) > 0) break;
    } else if (auto tall = long_header(line->text, options)) {
      tall->position = at;
      return tall;
    } else if (!rows_began) {
      rows_began = is_mostly_values(line->text, options, may_name ? wanted.size() : 2);
    }
  }
  return found;
}

// How the lines look under one separator.
struct Survey {
  char separator = ',';
  std::size_t width = 0;    // The number of cells in the lines that hold most of the values.
  std::size_t values = 0;   // In those lines.
  std::size_t typical = 0;  // Their median number of values.
  bool is_named = false;    // A line without values has as many cells.
};

Survey survey_with(const std::vector<const Line*>& lines, char separator) {
  std::map<std::size_t, std::vector<std::size_t>> values_by_width;
  std::set<std::size_t> widths_of_words;
  for (const Line* line : lines) {
    if (is_comment(line->text)) continue;
    const Cells cells = cells_of(line->text, {separator});
    if (const std::size_t values = count_values(cells)) {
      values_by_width[cells.size()].push_back(values);
    } else {
      widths_of_words.insert(cells.size());
    }
  }
  Survey best{separator};
  for (auto& [width, counts] : values_by_width) {
    std::size_t values = 0;
    for (const std::size_t count : counts) {
      values += count;
    }
    std::ranges::sort(counts);
    if (values >= best.values) best = {separator, width, values, counts[counts.size() / 2]};
  }
  best.is_named = widths_of_words.contains(best.width);
  return best;
}

Survey best_survey(const std::vector<const Line*>& lines, const TableOptions& options) {
  Survey best;
  for (const char separator : separators_to_try(options)) {
    const Survey survey = survey_with(lines, separator);
    bool wins = survey.values > best.values;
    if (separator == ' ' && best.width > 1) {
      // Blanks also split notes and spaced thousands, so they must win clearly. But "1,5 2,5" gives
      // commas as many values.
      const std::size_t needed = best.separator == ',' ? best.values : 2 * best.values + 1;
      // Nor do they win by cutting up a date, where the other separator leaves only values, or
      // alone fits the header.
      const bool fits_worse = (best.typical == best.width && survey.typical < survey.width) ||
                              (best.is_named && !survey.is_named && 2 * best.values > lines.size());
      wins = survey.width > 1 && survey.values >= needed && !fits_worse;
    }
    if (wins) best = survey;
  }
  return best;
}

// Sensors may be named by numbers, as in "time,101,102", and pandas counts columns: "0,1,2".
bool is_numeric_header(const Cells& cells, const Cells& next) {
  if (is_time_name(cells.front().text)) return true;
  const std::size_t first = cells.front().text.empty() ? 1 : 0;
  if (cells.size() < first + 2) return false;
  const std::size_t start = cells[first].text == "0" ? 0 : 1;
  for (std::size_t at = first; at < cells.size(); ++at) {
    if (cells[at].text != std::to_string(at - first + start)) return false;
  }
  return std::ranges::all_of(next.begin() + (next.empty() ? 0 : 1), next.end(),
                             [](const Cell& cell) {
                               return cell.text.find_first_of(".,") != std::string_view::npos;
                             }) &&
         next.size() == cells.size();
}

// Names differ from each other; units and the titles of groups repeat.
std::size_t header_score(const std::vector<std::string>& names, std::size_t width) {
  std::set<std::string_view> distinct;
  std::size_t values = 0;
  std::size_t units = 0;
  for (const std::string& name : names) {
    if (is_value({name})) {
      ++values;
    } else if (!name.empty() && !is_missing_word(name) && distinct.insert(name).second) {
      units += is_unit(name) ? 1 : 0;
    }
  }
  const bool has_time = std::ranges::any_of(names, is_time_name);
  if (distinct.empty() || (values >= distinct.size() && !has_time)) return 0;
  if (names.size() == 1 && width > 2) return 0;  // A title.
  const bool fits = names.size() == width || names.size() + 1 == width;
  return fits ? 2 + 2 * distinct.size() - units + (has_time ? 3 : 0) : 1;
}

// Between blanks, names may hold a blank too. Wider gaps then part them.
void rejoin_blank_names(std::vector<std::string>& names, const std::string& line,
                        const Survey& survey, std::string& code_page) {
  if (survey.separator != ' ' || names.size() <= survey.width) return;
  auto wide = names_of(gaps_as_tabs(line), '\t', code_page);
  if (wide.size() == survey.width) names = std::move(wide);
}

Header guess_header(const std::vector<const Line*>& lines, const TableOptions& options) {
  const Survey survey = best_survey(lines, options);
  if (survey.values == 0) {
    throw InputError(
        "found no row of numbers near the top. Check that this is the table and has rows; give "
        "`separator` if its separator is unusual, or `skip_lines` if much text comes first.");
  }
  Header header{.separator = survey.separator};
  const auto cells_at = [&](std::size_t at) {
    return at < lines.size() ? cells_of(lines[at]->text, {survey.separator}) : Cells{};
  };
  std::size_t best_score = 0;
  std::optional<std::size_t> first_value;
  for (std::size_t at = 0; at < lines.size(); ++at) {
    const std::string& line = lines[at]->text;
    const Cells cells = cells_at(at);
    const std::size_t values = is_comment(line) ? 0 : count_values(cells);
    // A name such as "1st stage" looks like a number with a unit.
    const bool has_plain = std::ranges::any_of(cells, is_value) || !header.names.empty();
    const bool is_row = has_plain && 2 * values > survey.typical && 2 * cells.size() > survey.width;
    std::vector<std::string> names = names_of(line, survey.separator, header.code_page);
    const bool is_long =
        !is_comment(line) && is_long_header(names, options) && names.size() == survey.width;
    if (is_long || (is_row && !first_value && is_numeric_header(cells, cells_at(at + 1)))) {
      return {survey.separator, std::move(names), at};
    }
    if (!first_value && values > 0 && cells.size() == survey.width) first_value = at;
    if (is_row) {
      if (header.names.empty()) header.position = first_value.value_or(at);
      break;
    }
    rejoin_blank_names(names, line, survey, header.code_page);
    const std::size_t score = header_score(names, survey.width);
    if (score >= std::max<std::size_t>(best_score, is_comment(line) ? 2 : 1)) {
      best_score = score;
      header.names = std::move(names);
      header.position = at;
    }
  }
  return header;
}

}  // namespace

std::vector<const Line*> lines_ahead(LineReader& lines, bool wait) {
  constexpr std::size_t rows_to_see = 50;
  std::vector<const Line*> ahead;
  std::size_t bytes = 0;
  while (ahead.size() < max_title_lines + rows_to_see && (bytes < mebibyte || ahead.size() < 3)) {
    const Line* line = lines.peek(ahead.size(), wait);
    if (!line) break;
    bytes += line->text.size();
    ahead.push_back(line);
  }
  return ahead;
}

Header find_header(LineReader& lines, const TableOptions& options,
                   std::span<const std::string> wanted) {
  if (!wanted.empty()) {
    if (auto header = find_named_header(lines, options, wanted)) return *std::move(header);
  }
  const std::vector<const Line*> ahead = lines_ahead(lines, wanted.empty());
  if (std::ranges::all_of(ahead, [](const Line* line) { return is_blank(line->text); })) {
    throw InputError("there is no table: the input is empty.");
  }
  if (trimmed(ahead[0]->text).starts_with('{')) {
    throw InputError("this is JSON, not a table. Check the order of the arguments.");
  }
  return guess_header(ahead, options);
}

bool is_unit(std::string_view text) {
  static const std::vector<std::string> units = split(
      "-,%,s,sec,ms,min,h,hz,rpm,k,c,f,degc,deg c,degf,deg,rad,pa,kpa,mpa,bar,barg,mbar,psi,m,mm,"
      "cm,kg,g,t,l,m3,v,mv,kv,a,ma,w,kw,mw,kwh,n,nm,ppm,lux,lx,gpm,ph,mol,unit,units",
      ',');
  if (text.starts_with('[') || text.starts_with('(') || text.starts_with("°")) return true;
  if (text.size() > 10) return false;
  return text.find('/') != std::string_view::npos ||
         std::ranges::find(units, folded(text)) != units.end();
}

}  // namespace plantveil::io
