#include "text/times.hpp"

#include <fmt/chrono.h>

#include <array>
#include <chrono>
#include <cmath>
#include <span>

#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr double seconds_per_day = 86'400;

// Each `take` consumes what it matches, and nothing if it fails.
class TimeText {
 public:
  explicit TimeText(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }

  [[nodiscard]] std::size_t digits_ahead() const {
    std::size_t count = 0;
    while (count < rest_.size() && rest_[count] >= '0' && rest_[count] <= '9') {
      ++count;
    }
    return count;
  }

  // One of these characters; 0 if none.
  char take(std::string_view any) {
    if (done() || any.find(rest_[0]) == std::string_view::npos) return 0;
    const char taken = rest_[0];
    rest_.remove_prefix(1);
    return taken;
  }

  bool skip(std::string_view any) { return take(any) != 0; }

  void skip_all(std::string_view any) {
    while (skip(any)) {
    }
  }

  // -1 if there are too few digits.
  int take_number(std::size_t least, std::size_t most) {
    const std::size_t count = std::min(digits_ahead(), most);
    if (count < least) return -1;
    int number = 0;
    for (const char digit : rest_.substr(0, count)) {
      number = 10 * number + (digit - '0');
    }
    rest_.remove_prefix(count);
    return number;
  }

  // No more digits than a clock has, so that nothing else can pass for a fraction.
  double take_fraction() {
    if (!skip(".,")) return 0;
    const std::size_t count = std::min<std::size_t>(digits_ahead(), 9);
    return count == 0 ? 0 : take_number(count, count) / std::pow(10.0, count);
  }

  // The position of the next word in a list of lower-case words, whole or cut short to three
  // letters or more; -1 if it is none of them.
  int take_word(std::span<const std::string_view> words) {
    std::string word;
    for (const char letter : rest_.substr(0, 10)) {
      const auto lower = static_cast<char>(letter | ' ');
      if (lower < 'a' || lower > 'z') break;
      word += lower;
    }
    for (std::size_t at = 0; at < words.size(); ++at) {
      if (words[at] == word || (word.size() >= 3 && words[at].starts_with(word))) {
        rest_.remove_prefix(word.size());
        return static_cast<int>(at);
      }
    }
    return -1;
  }

 private:
  std::string_view rest_;
};

constexpr std::array<std::string_view, 12> month_names{
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names{
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};

// A time under both orders of day and month; empty where that order gives no date.
struct TimeReadings {
  std::optional<double> day_first, month_first;
  bool has_date = true;
  bool short_year = false;  // As in 24-01-15, which may also have the year first.
};

std::optional<double> date_seconds(int year, int month, int day) {
  if (year < 0 || month < 1 || month > 12 || day < 1 || day > 31) return {};
  const auto date = std::chrono::year{year} / month / day;
  if (!date.ok()) return {};
  return seconds_per_day * std::chrono::sys_days{date}.time_since_epoch().count();
}

TimeReadings plain_date(int year, int month, int day) {
  const auto seconds = date_seconds(year, month, day);
  return {seconds, seconds};
}

int take_year(TimeText& text) {
  if (text.digits_ahead() != 2) return text.take_number(4, 4);
  const int year = text.take_number(2, 2);
  return year + (year < 69 ? 2000 : 1900);  // As in POSIX.
}

TimeReadings take_year_first(TimeText& text) {
  const int year = text.take_number(4, 4);
  const char mark = text.take("-/.");
  const std::size_t least = mark == 0 ? 2 : 1;
  const int named = text.take_word(month_names);
  const int month = named >= 0 ? named + 1 : text.take_number(least, 2);
  if (text.take("-/.") != mark) return {};
  return plain_date(year, month, text.take_number(least, 2));
}

TimeReadings take_date(TimeText& text, std::optional<DateOrder> order) {
  if (text.digits_ahead() >= 4) return take_year_first(text);
  if (text.take_word(weekday_names) >= 0) text.skip_all(", ");
  if (const int month = text.take_word(month_names); month >= 0) {
    text.skip_all(".- ");
    const int day = text.take_number(1, 2);
    text.skip_all(",- ");
    return plain_date(take_year(text), month + 1, day);
  }
  const int first = text.take_number(1, 2);
  const char mark = text.take("-/. ");
  text.skip_all(" ");
  if (const int month = text.take_word(month_names); month >= 0) {
    text.skip_all("-/., ");
    return plain_date(take_year(text), month + 1, first);
  }
  const int second = text.take_number(1, 2);
  if (mark == 0 || mark == ' ' || text.take("-/.") != mark) return {};
  const bool short_year = text.digits_ahead() == 2;
  const int year = take_year(text);
  const auto day_first = date_seconds(year, second, first);
  // With dots the day comes first, unless the user says otherwise.
  const bool settled = mark == '.' && order != DateOrder::month_first;
  return {day_first, settled ? day_first : date_seconds(year, first, second), true, short_year};
}

// Seconds since midnight. Without a date it may be an elapsed time, with more than 24 hours.
std::optional<double> take_clock(TimeText& text, bool after_date) {
  const std::size_t digits = text.digits_ahead();
  const bool is_compact = after_date && (digits == 4 || digits == 6);
  int hour = text.take_number(1, after_date ? 2 : 5);
  if (hour < 0 || !(is_compact || text.skip(":"))) return {};
  const int minute = text.take_number(2, 2);
  const bool has_seconds = is_compact ? digits == 6 : text.skip(":");
  const int second = has_seconds ? text.take_number(2, 2) : 0;
  if (minute < 0 || minute > 59 || second < 0 || second > 60) return {};
  if (!has_seconds && !after_date && !text.done()) {
    // A spreadsheet shows fine times as minutes and seconds: 14:33.5.
    TimeText ahead = text;
    const double fraction = ahead.take_fraction();
    if (ahead.done()) {
      text = ahead;
      return 60.0 * hour + minute + fraction;
    }
  }
  const double fraction = has_seconds ? text.take_fraction() : 0;
  text.skip_all(" ");
  if (const int half = text.take_word(std::array<std::string_view, 2>{"am", "pm"}); half >= 0) {
    if (hour > 12) return {};
    hour = hour % 12 + 12 * half;
  }
  if (after_date && hour > 24) return {};
  return 3600.0 * hour + 60 * minute + second + fraction;
}

// The zone's lead over UTC in seconds.
std::optional<double> take_zone(TimeText& text) {
  constexpr std::array<std::string_view, 5> names{"z", "utc", "gmt", "cet", "cest"};
  text.skip_all(" ");
  if (const int name = text.take_word(names); name > 2) return 3600.0 * (name - 2);
  const char sign = text.take("+-");
  if (sign == 0) return 0;
  const int hours = text.take_number(1, 2);
  const int minutes = text.skip(":") || !text.done() ? text.take_number(2, 2) : 0;
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return {};
  return (sign == '-' ? -60.0 : 60.0) * (60 * hours + minutes);
}

TimeReadings time_readings(std::string_view spelling, std::optional<DateOrder> order = {}) {
  TimeText text{spelling};
  const std::size_t digits = text.digits_ahead();
  // Of plain numbers only 20240131101500 and 202401311015 are dates: as epoch milliseconds they are
  // centuries ahead, or in 1976.
  const bool is_stamp =
      (digits == 12 || digits == 14) && (spelling.starts_with("19") || spelling.starts_with("20"));
  if (digits == spelling.size() && !is_stamp) return {};

  const bool has_date = digits == spelling.size() || spelling[digits] != ':';
  TimeReadings readings = has_date ? take_date(text, order) : TimeReadings{0.0, 0.0, false};
  if (text.done() || (!readings.day_first && !readings.month_first)) return readings;
  text.skip_all("Tt_, ");
  const auto clock = take_clock(text, has_date);
  const auto zone = take_zone(text);
  if (!clock || !zone || !text.done()) return {};
  if (readings.day_first) *readings.day_first += *clock - *zone;
  if (readings.month_first) *readings.month_first += *clock - *zone;
  return readings;
}

std::optional<double> reading_in(const TimeReadings& readings, std::optional<DateOrder> order) {
  if (order) return order == DateOrder::day_first ? readings.day_first : readings.month_first;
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

std::string iso_time(double seconds) {
  constexpr long long per_second = 1'000'000;
  const auto whole = static_cast<std::time_t>(std::floor(seconds + 0.5 / per_second));
  const long long micros = std::llround((seconds - static_cast<double>(whole)) * per_second);
  return fmt::format("{:%FT%T}{}Z", fmt::gmtime(whole),
                     micros > 0 ? fmt::format(".{:06}", micros) : "");
}

bool is_time(std::string_view text) {
  const TimeReadings readings = time_readings(text, DateOrder::month_first);
  return readings.day_first || readings.month_first;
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
  if (short_year && days > 363.9 && days < 366.1) {
    throw InputError(
        "the dates jump by a year, so they may have the year first. Write years with four digits.");
  }
}

std::optional<double> DateReader::read(std::string_view text) {
  const TimeReadings readings = time_readings(text, order_);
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
