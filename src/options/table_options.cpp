#include <fmt/core.h>

#include <utility>

#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "plantveil/table_options.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"

namespace plantveil {
namespace {

template <class Value>
Word one_of(std::string_view field, std::optional<Value>& target,
            std::vector<std::pair<std::string, Value>> choices) {
  return {[field, &target, choices = std::move(choices)](const std::string& text) {
    std::vector<std::string> names;
    for (const auto& [name, value] : choices) {
      if (name == folded(text)) {
        target = value;
        return;
      }
      if (name.size() > 2) names.push_back(name);
    }
    throw InputError(fmt::format("`{}` cannot be '{}'.{} Give one of {}.", field, text,
                                 suggestion(text, names), listed(names)));
  }};
}

Word separator_word(std::optional<char>& target) {
  const Word named = one_of<char>(
      "separator", target,
      {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"\\t", '\t'}, {"space", ' '}});
  return {[&target, named](const std::string& text) {
    if (text.size() != 1) return named.store(text);
    target = text[0];
  }};
}

Word codes_word(std::optional<std::vector<double>>& target) {
  return {[&target](const std::string& text) {
    target.emplace();
    if (folded(text) == "none") return;
    for (const std::string& item : split(text, ',')) {
      if (NumberReader{'.', ','}.read(item, target->emplace_back()) == CellKind::number) continue;
      throw InputError(fmt::format("`missing_codes` cannot be '{}'. Give numbers, or none.", item));
    }
  }};
}

}  // namespace

// `columns` is one text on the command line and a list in Python, and is declared there.
Options options_of(TableOptions& options) {
  return {
      {"time", &options.time, "The time column's name or number, or none"},
      {"separator", separator_word(options.separator),
       "comma, semicolon, tab, space, or one character"},
      {"decimal",
       one_of<char>("decimal", options.decimal,
                    {{"point", '.'}, {"comma", ','}, {".", '.'}, {",", ','}}),
       "The decimal mark: point or comma"},
      {"date_order",
       one_of<DateOrder>("date_order", options.date_order,
                         {{"day-first", DateOrder::day_first},
                          {"month-first", DateOrder::month_first},
                          {"year-first", DateOrder::year_first}}),
       "day-first, month-first or year-first, for dates such as 01/02/2024"},
      {"encoding", &options.encoding, "The code page, such as cp1251"},
      {"samples_in",
       one_of<SamplesIn>("samples_in", options.samples_in,
                         {{"rows", SamplesIn::rows}, {"columns", SamplesIn::columns}}),
       "rows, or columns if each line holds one signal"},
      {"row_names", &options.row_names, "Each row starts with a name or number of its own"},
      {"skip_lines", &options.skip_lines, "Ignore this many lines at the top"},
      {"time_zone", &options.time_zone, "Of times that name none: Europe/Berlin, or +01:00"},
      {"time_format", &options.time_format,
       "As for strptime, such as %d.%m.%Y %H:%M:%S.%f; or excel, for day numbers"},
      {"sheet", &options.sheet, "A workbook's sheet, by name or number"},
      {"missing_codes", codes_word(options.missing_codes),
       "Values that stand for no value, such as -1,888; or none, so that fit looks for none"},
      {"tag", &options.tag, "The columns of a long table that name each reading's signal, or none"},
      {"value", &options.value, "A long table's columns of values"},
      {"quality", &options.quality, "A long table's column of qualities, or none"},
      {"good", &options.good, "The qualities that are good, such as 192,Good"},
      {"run", &options.run, "A column whose value changes where a new run starts"},
  };
}

}  // namespace plantveil
