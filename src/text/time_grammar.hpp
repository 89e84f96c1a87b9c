// The spellings of dates, clocks and zones that are read without a format.
#pragma once

#include <optional>
#include <string_view>

#include "plantveil/table_options.hpp"

namespace plantveil {

inline constexpr double seconds_per_day = 86'400;

/// A time under both orders of day and month; empty where that order gives no date.
struct TimeReadings {
  std::optional<double> day_first, month_first;
  bool has_date = true;
  bool short_year = false;  ///< As in 24-01-15, which may also have the year first.
  bool has_zone = false;
};

[[nodiscard]] TimeReadings time_readings(std::string_view spelling,
                                         std::optional<DateOrder> order = {});

/// Seconds since 1970 at the start of that day; empty if there is no such day.
[[nodiscard]] std::optional<double> date_seconds(int year, int month, int day);

}  // namespace plantveil
