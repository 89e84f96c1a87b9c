#include "text/times.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "plantveil/error.hpp"
#include "text/time_grammar.hpp"

namespace plantveil {
namespace {

std::optional<double> reading_in(const TimeReadings& readings, std::optional<DateOrder> order) {
  if (order && order != DateOrder::year_first)
    return order == DateOrder::day_first ? readings.day_first : readings.month_first;
  if (!readings.day_first) return readings.month_first;
  if (!readings.month_first || readings.day_first == readings.month_first) {
    return readings.day_first;
  }
  return {};
}

std::optional<DateOrder> only_order(const TimeReadings& readings) {
  if (readings.day_first.has_value() == readings.month_first.has_value()) return {};
  return readings.day_first ? DateOrder::day_first : DateOrder::month_first;
}

}  // namespace

double epoch_seconds(double number) {
  // 1e11 is the year 5138 in seconds, and 1973 in milliseconds.
  if (number >= 1e17) return number / 1e9;
  if (number >= 1e14) return number / 1e6;
  return number >= 1e11 ? number / 1e3 : number;
}

std::optional<double> parse_time(std::string_view text, std::optional<DateOrder> order) {
  return reading_in(time_readings(text, order), order);
}

std::optional<ParsedTime> parse_time_as(std::string_view text, std::string_view format) {
  // strptime knows no fraction, so the format is read in two parts about it.
  const std::size_t split = std::min(format.find("%f"), format.size());
  const std::string spelling{text};
  std::tm parts{};
  parts.tm_year = 70;
  parts.tm_mday = 1;
  const char* rest =
      strptime(spelling.c_str(), std::string{format.substr(0, split)}.c_str(), &parts);
  double fraction = 0;
  if (rest != nullptr && split < format.size()) {
    for (double unit = 0.1; *rest >= '0' && *rest <= '9'; unit /= 10)
      fraction += unit * (*rest++ - '0');
    rest = strptime(rest, std::string{format.substr(split + 2)}.c_str(), &parts);
  }
  const auto date = date_seconds(1900 + parts.tm_year, parts.tm_mon + 1, parts.tm_mday);
  if (rest != spelling.c_str() + spelling.size() || !date) return {};
  const bool has_zone = format.find("%z") != std::string_view::npos;
  const double clock = 3600.0 * parts.tm_hour + 60 * parts.tm_min + parts.tm_sec + fraction;
  return ParsedTime{*date + clock - (has_zone ? static_cast<double>(parts.tm_gmtoff) : 0),
                    has_zone};
}

std::string iso_time(double seconds) {
  constexpr long long per_second = 1'000'000;
  const auto whole = static_cast<std::time_t>(std::floor(seconds + 0.5 / per_second));
  const long long micros = std::llround((seconds - static_cast<double>(whole)) * per_second);
  return fmt::format("{:%FT%T}{}Z", fmt::gmtime(whole),
                     micros > 0 ? fmt::format(".{:06}", micros) : "");
}

std::string local_time(double seconds) {
  std::string text = iso_time(seconds);
  text.pop_back();
  std::ranges::replace(text, 'T', ' ');
  return text;
}

std::string clock_time(double seconds) {
  const double hours = std::floor((seconds + 5e-7) / 3600);
  constexpr std::size_t date_and_hour = 13;
  return fmt::format("{:02.0f}{}", hours,
                     local_time(std::max(seconds - 3600 * hours, 0.0)).substr(date_and_hour));
}

bool is_time(std::string_view text) {
  const TimeReadings readings = time_readings(text, DateOrder::month_first);
  return readings.day_first || readings.month_first || parse_time(text, DateOrder::year_first);
}

bool is_time_of_day(std::string_view text) {
  return !time_readings(text).has_date;
}

void DateReader::preview(std::string_view text) {
  if (!order_) order_ = only_order(time_readings(text));
}

void DateReader::settle(DateOrder order) {
  order_ = order;
  // Earlier results took the day first. Later ones are shifted to go with them.
  if (open_ && order == DateOrder::month_first) {
    correction_ = open_->month_first - open_->day_first;
  }
}

void DateReader::check_year_is_last(bool short_year, double time) {
  const double days = std::abs(time - last_time_.value_or(time)) / seconds_per_day;
  last_time_ = time;
  if (short_year && !order_given_ && days > 363.9 && days < 366.1) {
    throw InputError(
        "the dates jump by a year, so they may have the year first. Give `date_order=year-first`.");
  }
}

std::optional<double> DateReader::read(std::string_view text) {
  const TimeReadings readings = time_readings(text, order_);
  has_zone_ = readings.has_zone;
  if (readings.day_first) check_year_is_last(readings.short_year, *readings.day_first);
  if (!readings.has_date) {
    if (*readings.day_first < last_time_of_day_ - seconds_per_day / 2) midnights_ += 1;
    last_time_of_day_ = *readings.day_first;
    return *readings.day_first + midnights_ * seconds_per_day;
  }
  if (const auto order = only_order(readings); order && !order_) settle(*order);
  if (!order_ && readings.day_first) {
    const Readings now{*readings.day_first, *readings.month_first};
    const double if_day_first = open_ ? now.day_first - open_->day_first : 0;
    const double if_month_first = open_ ? now.month_first - open_->month_first : 0;
    // Past midnight, one order gives a moment and the other a month.
    const auto is_moment = [](double interval) { return std::abs(interval) < seconds_per_day; };
    if (std::abs(if_day_first - if_month_first) < 1) {
      open_ = now;
      return now.day_first;
    }
    if (is_moment(if_day_first) == is_moment(if_month_first)) {
      throw InputError(
          "the dates may have the day or the month first. Give `date_order=day-first` or "
          "`date_order=month-first`.");
    }
    settle(is_moment(if_day_first) ? DateOrder::day_first : DateOrder::month_first);
  }
  const auto time = reading_in(readings, order_);
  return time ? std::optional{*time - correction_} : std::nullopt;
}

}  // namespace plantveil
