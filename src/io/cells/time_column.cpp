#include "io/cells/time_column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

namespace plantveil::io {
namespace {

// In order of preference, and as `name_key` spells them.
const std::vector<std::string>& sure_time_names() {
  static const std::vector<std::string> names = split(
      "time,timestamp,timestring,datetime,date,tstamp,timeutc,timestamputc,datetimeutc,utc,epoch,"
      "unixtime,timesec,timems,timestampms,elapsedtime,zeit,zeitstempel,datum,uhrzeit,lastchanged,"
      "lastupdated,localtime,eventtime,sampletime,xvalue",
      ',');
  return names;
}

// These may also be a temperature, a gain or a duration.
const std::vector<std::string>& likely_time_names() {
  static const std::vector<std::string> names =
      split("t,ts,times,timeh,timemin,seconds,k,timestep", ',');
  return names;
}

// The zone at the end of a name: "Date Time, GMT+01:00", "time (Europe/Berlin)".
std::string_view zone_in(std::string_view name) {
  constexpr std::size_t longest_name = 80;
  if (name.ends_with(')') || name.ends_with(']')) name.remove_suffix(1);
  for (std::size_t at = 1; at < name.size() && name.size() <= longest_name; ++at) {
    if (std::string_view{" ,([_"}.find(name[at - 1]) == std::string_view::npos) continue;
    const std::string_view rest = name.substr(at);
    if (rest.size() >= 3 && rest[0] != '+' && rest[0] != '-' && parse_zone(rest)) return rest;
    for (const char* region : {"Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/",
                               "Pacific/", "US/"}) {
      if (rest.starts_with(region)) return rest;
    }
  }
  return {};
}

class TimeFinder {
 public:
  TimeFinder(const std::vector<std::string>& names, const std::vector<Cells>& rows,
             std::span<const std::string> signals)
      : names_(names), rows_(rows), is_signal_(names.size()) {
    for (const std::string& signal : signals) {
      for (const std::size_t column : find_name(names, signal)) {
        is_signal_[column] = true;
      }
    }
    std::ranges::transform(names, std::back_inserter(keys_), name_key);
  }

  [[nodiscard]] std::size_t named(const std::string& name) const {
    const std::size_t column = column_named(names_, name, "time");
    if (is_signal_[column]) {
      throw InputError(
          fmt::format("`time`: '{}' is a signal of the model. Name another column.", name));
    }
    return column;
  }

  [[nodiscard]] std::optional<std::size_t> guessed() const {
    for (const std::string& name : sure_time_names()) {
      if (const auto column = with_key(name)) return column;
    }
    std::size_t first = 0;
    while (first + 1 < names_.size() && names_[first].empty() && !holds_dates(first)) ++first;
    if (holds_dates(first)) return first;
    for (const std::string& name : likely_time_names()) {
      const auto column = with_key(name);
      if (column && (holds_dates(*column) || counts_steadily(*column))) return column;
    }
    return {};
  }

  [[nodiscard]] std::optional<std::size_t> any_with_dates() const {
    for (std::size_t column = 0; column < names_.size(); ++column) {
      if (holds_dates(column)) return column;
    }
    return {};
  }

  [[nodiscard]] TimeColumn completed(std::size_t column) const {
    // The date and the time of day may have a column each, side by side or under their names.
    const std::string zone{zone_in(names_[column])};
    for (const auto other :
         {with_key("date"), with_key("datum"), with_key("uhrzeit"), with_key("hour"),
          std::optional{column + 1}, std::optional{column - 1}}) {
      if (!other || *other >= names_.size() || is_signal_[*other]) continue;
      const std::string either = zone.empty() ? std::string{zone_in(names_[*other])} : zone;
      if (form_a_time(column, *other)) return {{column, *other}, free_name(), either};
      if (form_a_time(*other, column)) return {{*other, column}, free_name(), either};
    }
    if (parse_zone(zone) != 0.0 && !zone.empty()) return {{column}, free_name(), zone};
    const std::string& name = names_[column];
    const bool is_found_again =
        is_time_name(name) ||
        (std::ranges::count(likely_time_names(), keys_[column]) > 0 && starts_like_a_time(column));
    return {{column}, is_found_again && folded(name) != "time" ? name : free_name(), zone};
  }

  [[nodiscard]] std::optional<TimeColumn> from_parts() const {
    TimeColumn time{{}, free_name()};
    for (const char* key : {"year", "month", "day", "hour", "minute", "second"}) {
      const auto column = with_key(key);
      if (!column) break;
      time.parts.push_back(*column);
    }
    std::string buffer;
    if (time.parts.size() < 3 || rows_.empty() || !is_time(time.text_in(rows_[0], buffer)))
      return {};
    return time;
  }

 private:
  [[nodiscard]] std::optional<std::size_t> with_key(const std::string& key) const {
    for (std::size_t column = 0; column < keys_.size(); ++column) {
      if (keys_[column] == key && !is_signal_[column]) return column;
    }
    return {};
  }

  [[nodiscard]] std::string free_name() const {
    for (std::size_t column = 0; column < keys_.size(); ++column) {
      if (keys_[column] == "time" && is_signal_[column]) return "timestamp";
    }
    return "time";
  }

  [[nodiscard]] std::string_view first_cell(std::size_t column) const {
    for (const Cells& row : rows_) {
      if (!row[column].text.empty()) return row[column].text;
    }
    return {};
  }

  [[nodiscard]] bool holds_dates(std::size_t column) const {
    return column < names_.size() && !is_signal_[column] && is_time(first_cell(column));
  }

  [[nodiscard]] bool form_a_time(std::size_t date, std::size_t clock) const {
    const std::string_view text = first_cell(clock);
    const bool is_clock = is_time_of_day(text) || std::ranges::count(text, '.') == 2 ||
                          (keys_[clock] == "hour" && !text.empty() && text.size() <= 2);
    return is_clock && is_time(fmt::format("{} {}", first_cell(date), text));
  }

  [[nodiscard]] std::vector<double> numbers(std::size_t column) const {
    std::vector<double> values;
    NumberReader reader{{}, ';'};
    for (const Cells& row : rows_) {
      double value = 0;
      if (reader.read(row[column].text, value) == CellKind::number) values.push_back(value);
    }
    return values;
  }

  [[nodiscard]] bool starts_like_a_time(std::size_t column) const {
    const std::vector<double> values = numbers(column);
    return holds_dates(column) ||
           (!values.empty() && (values[0] == 0 || values[0] == 1 || values[0] >= 1e9));
  }

  // It rises, and either starts as times do or mostly goes in equal steps.
  [[nodiscard]] bool counts_steadily(std::size_t column) const {
    const std::vector<double> values = numbers(column);
    std::size_t equal_steps = 0;
    for (std::size_t row = 1; row < values.size(); ++row) {
      const double step = values[row] - values[row - 1];
      if (step <= 0) return false;
      if (row > 1 && std::abs(values[row - 1] - values[row - 2] - step) < 1e-6 * step)
        ++equal_steps;
    }
    return starts_like_a_time(column) || 2 * equal_steps > values.size();
  }

  const std::vector<std::string>& names_;
  const std::vector<Cells>& rows_;
  std::vector<std::string> keys_;
  std::vector<bool> is_signal_;
};

}  // namespace

std::string_view TimeColumn::text_in(const Cells& row, std::string& buffer) const {
  if (parts.size() == 1) return row[parts[0]].text;
  constexpr std::array<std::string_view, 6> marks{"", "-", "-", " ", ":", ":"};
  buffer.clear();
  for (std::size_t at = 0; at < parts.size(); ++at) {
    const std::string_view text = row[parts[at]].text;
    if (text.empty()) return {};
    buffer += at == 1 && parts.size() == 2 ? " " : marks[at];
    if (text.size() == 1) buffer += '0';
    buffer += text;
  }
  return buffer;
}

std::string name_key(std::string_view name) {
  if (const std::string_view zone = zone_in(name); !zone.empty()) {
    name = name.substr(0, static_cast<std::size_t>(zone.data() - name.data()) - 1);
  }
  std::string key = folded(without_unit(name.substr(0, 64)));
  std::erase_if(key, [](char letter) {
    return std::string_view{" _-/.,"}.find(letter) != std::string_view::npos;
  });
  return key;
}

std::size_t column_named(const std::vector<std::string>& names, const std::string& name,
                         std::string_view option) {
  std::vector<std::size_t> found = find_name(names, name);
  for (std::size_t column = 0; found.empty() && column < names.size(); ++column) {
    if (name == std::to_string(column + 1)) found.push_back(column);
  }
  if (found.size() == 1) return found[0];
  throw InputError(fmt::format("`{}`: there is {} column '{}'.{}", option,
                               found.empty() ? "no" : "more than one", name,
                               found.empty() ? suggestion(name, names) : ""));
}

bool is_time_name(std::string_view name) {
  return std::ranges::count(sure_time_names(), name_key(name)) > 0;
}

std::optional<TimeColumn> find_time_column(const std::vector<std::string>& names,
                                           const std::vector<Cells>& rows,
                                           std::span<const std::string> signals,
                                           const TableOptions& options) {
  if (options.time == "none") return {};
  const TimeFinder finder{names, rows, signals};
  const auto column = options.time.empty() ? finder.guessed() : finder.named(options.time);
  if (column) return finder.completed(*column);
  if (auto parts = finder.from_parts()) return parts;
  if (const auto dates = finder.any_with_dates()) {
    options.on_note(fmt::format(
        "column {} holds dates. If they are the samples' times, name it with `time`.", *dates + 1));
  }
  return {};
}

}  // namespace plantveil::io
