#include "io/tables/time_column.hpp"

#include <fmt/core.h>

#include <algorithm>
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
      "time,timestamp,datetime,date,tstamp,timeutc,timestamputc,datetimeutc,utc,epoch,unixtime,"
      "timesec,timems,timestampms,elapsedtime,zeit,zeitstempel,datum,uhrzeit",
      ',');
  return names;
}

// These may also be a temperature, a gain or a duration.
const std::vector<std::string>& likely_time_names() {
  static const std::vector<std::string> names =
      split("t,ts,times,timeh,timemin,seconds,k,timestep", ',');
  return names;
}

std::string name_key(std::string_view name) {
  std::string key = folded(without_unit(name.substr(0, 64)));
  std::erase_if(key, [](char letter) {
    return std::string_view{" _-/."}.find(letter) != std::string_view::npos;
  });
  return key;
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
    std::vector<std::size_t> found = find_name(names_, name);
    if (found.empty()) found = find_name(names_, "c" + name);
    if (found.size() != 1) {
      throw InputError(fmt::format("`time`: there is {} column '{}'.{}",
                                   found.empty() ? "no" : "more than one", name,
                                   found.empty() ? suggestion(name, names_) : ""));
    }
    if (is_signal_[found[0]]) {
      throw InputError(
          fmt::format("`time`: '{}' is a signal of the model. Name another column.", name));
    }
    return found[0];
  }

  [[nodiscard]] std::optional<std::size_t> guessed() const {
    for (const std::string& name : sure_time_names()) {
      if (const auto column = with_key(name)) return column;
    }
    const std::size_t first = names_.size() > 1 && names_[0].empty() && !holds_dates(0) ? 1 : 0;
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
    for (const auto other : {with_key("date"), with_key("datum"), with_key("uhrzeit"),
                             std::optional{column + 1}, std::optional{column - 1}}) {
      if (!other || !holds_dates(*other)) continue;
      if (form_a_time(column, *other)) return {column, other, free_name()};
      if (form_a_time(*other, column)) return {*other, column, free_name()};
    }
    const std::string& name = names_[column];
    const bool is_found_again =
        is_time_name(name) ||
        (std::ranges::count(likely_time_names(), keys_[column]) > 0 && starts_like_a_time(column));
    return {column, {}, is_found_again && folded(name) != "time" ? name : free_name()};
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
    return is_time_of_day(first_cell(clock)) &&
           is_time(fmt::format("{} {}", first_cell(date), first_cell(clock)));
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
  if (const auto dates = finder.any_with_dates()) {
    options.on_note(fmt::format(
        "column {} holds dates. If they are the samples' times, name it with `time`.", *dates + 1));
  }
  return {};
}

}  // namespace plantveil::io
