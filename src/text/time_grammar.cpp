#include "text/time_grammar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>
#include <string>

#include "text/times.hpp"

namespace plantveil {
namespace {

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

  bool skip_text(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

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
    if (!skip(".,:")) return 0;
    const std::size_t count = std::min<std::size_t>(digits_ahead(), 9);
    return count == 0 ? 0 : take_number(count, count) / std::pow(10.0, count);
  }

  // The position of the next word in a list of lower-case words, whole or cut short to three
  // letters or more; -1 if it is none of them.
  int take_word(std::span<const std::string_view> words) {
    if (done() || (rest_[0] | ' ') < 'a') return -1;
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

TimeReadings plain_date(int year, int month, int day) {
  const auto seconds = date_seconds(year, month, day);
  return {seconds, seconds};
}

int full_year(int two_digits) {
  return two_digits + (two_digits < 69 ? 2000 : 1900);  // As in POSIX.
}

int take_year(TimeText& text) {
  return text.digits_ahead() == 2 ? full_year(text.take_number(2, 2)) : text.take_number(4, 4);
}

// From 1; 0 if the next word is no month.
int take_month_name(TimeText& text) {
  constexpr std::array<std::string_view, 12> german{"januar",    "februar", "mrz",      "april",
                                                    "mai",       "juni",    "juli",     "august",
                                                    "september", "oktober", "november", "dezember"};
  if (text.skip_text("März") || text.skip_text("Mär")) return 3;
  const int month = text.take_word(month_names);
  return 1 + (month >= 0 ? month : text.take_word(german));
}

// What stands between the parts of a date; 0 if nothing does.
char take_date_mark(TimeText& text) {
  if (text.skip_text("年") || text.skip_text("月")) return '-';
  const char mark = text.take("-/._ ");
  text.skip_all(" ");
  return mark;
}

TimeReadings take_year_first(TimeText& text) {
  const int year = text.take_number(4, 4);
  const char mark = take_date_mark(text);
  const std::size_t least = mark == 0 ? 2 : 1;
  const int named = take_month_name(text);
  const int month = named > 0 ? named : text.take_number(least, 2);
  if (take_date_mark(text) != mark) return {};
  const int day = text.take_number(least, 2);
  text.skip_text("日");
  return plain_date(year, month, day);
}

TimeReadings take_date(TimeText& text, std::optional<DateOrder> order) {
  if (text.digits_ahead() >= 4) return take_year_first(text);
  if (text.take_word(weekday_names) >= 0) text.skip_all(", ");
  if (const int month = take_month_name(text)) {
    text.skip_all("./- ");
    const int day = text.take_number(1, 2);
    text.skip_all(",/- ");
    return plain_date(take_year(text), month, day);
  }
  const int first = text.take_number(1, 2);
  const char mark = take_date_mark(text);
  if (const int month = take_month_name(text)) {
    text.skip_all("-/., ");
    return plain_date(take_year(text), month, first);
  }
  const int second = text.take_number(1, 2);
  if (mark == 0 || take_date_mark(text) != mark) return {};
  const bool short_year = text.digits_ahead() == 2;
  if (short_year && mark == ' ') return {};  // Any three small numbers would be a date.
  if (short_year && order == DateOrder::year_first) {
    return plain_date(first < 0 ? first : full_year(first), second, text.take_number(2, 2));
  }
  const int year = take_year(text);
  const auto day_first = date_seconds(year, second, first);
  // With dots the day comes first, unless the user says otherwise.
  const bool settled = mark == '.' && order != DateOrder::month_first;
  return {day_first, settled ? day_first : date_seconds(year, first, second), true, short_year};
}

// Seconds within the hour. After a date there may be none, and other marks than colons.
std::optional<double> take_minutes(TimeText& text, bool after_date, std::size_t digits) {
  const bool is_compact = after_date && (digits == 4 || digits == 6);
  TimeText ahead = text;
  const bool is_spaced = ahead.skip(" ") && ahead.digits_ahead() == 2;
  const std::string_view marks = is_spaced ? " " : ":.-_h";
  const char mark = is_compact ? '\0' : text.take(after_date ? marks : ":");
  if (!is_compact && (mark == 0 || (mark == 'h' && text.digits_ahead() == 0))) {
    return after_date && digits <= 2 ? std::optional{0.0} : std::nullopt;
  }
  const int minute = text.take_number(2, 2);
  const bool has_seconds = is_compact ? digits == 6 : text.skip({&mark, 1});
  const int second = has_seconds ? text.take_number(2, 2) : 0;
  if (minute < 0 || minute > 59 || second < 0 || second > 60) return {};
  return 60.0 * minute + second + (has_seconds ? text.take_fraction() : 0);
}

// A spreadsheet shows fine times as minutes and seconds: 14:33.5.
std::optional<double> minutes_and_seconds(TimeText text) {
  const int minute = text.take_number(1, 5);
  const int second = text.skip(":") ? text.take_number(2, 2) : -1;
  if (minute < 0 || second < 0 || second > 59 || text.done() || TimeText{text}.skip(":")) return {};
  const double fraction = text.take_fraction();
  return text.done() ? std::optional{60.0 * minute + second + fraction} : std::nullopt;
}

// Seconds since midnight. Without a date it may be an elapsed time, with more than 24 hours.
std::optional<double> take_clock(TimeText& text, bool after_date) {
  const std::size_t digits = text.digits_ahead();
  int hour = text.take_number(1, after_date ? 2 : 5);
  const auto within_hour = take_minutes(text, after_date, digits);
  if (hour < 0 || !within_hour) return {};
  text.skip_all(" ");
  text.skip_text("\u202F");
  const bool is_morning = text.skip_text("a.m.");
  const bool is_afternoon = text.skip_text("p.m.");
  const int half = text.take_word(std::array<std::string_view, 2>{"am", "pm"});
  if (half >= 0 || is_morning || is_afternoon) {
    if (hour > 12) return {};
    hour = hour % 12 + (half == 1 || is_afternoon ? 12 : 0);
  }
  if (after_date && hour > 24) return {};
  return 3600.0 * hour + *within_hour;
}

// The zone's lead over UTC in seconds. CST and IST are left out: each names several zones.
std::optional<double> take_zone(TimeText& text) {
  constexpr std::array<std::string_view, 19> names{
      "z",   "utc", "gmt", "wet", "west", "bst", "cet", "cest", "eet", "eest",
      "jst", "edt", "est", "cdt", "mdt",  "mst", "pdt", "pst",  "mez"};
  constexpr std::array<double, names.size()> leads{0, 0,  0,  0,  1,  1,  1,  2,  2, 3,
                                                   9, -4, -5, -5, -6, -7, -7, -8, 1};
  const int name = text.take_word(names);
  if (name > 2) return 3600 * leads[name];
  if (name > 0) text.skip_all(" ");
  const char sign = text.take("+-");
  if (sign == 0) return name < 0 ? std::nullopt : std::optional{0.0};
  const int hours = text.take_number(1, 2);
  const int minutes = text.skip(":") || text.digits_ahead() > 0 ? text.take_number(2, 2) : 0;
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return {};
  return (sign == '-' ? -60.0 : 60.0) * (60 * hours + minutes);
}

// "15:05 31.01.2024" and "Wed Jan 31 15:05:09 2024", with the clock last. Empty for other orders.
std::string with_clock_last(std::string_view text) {
  const std::size_t colon = text.find(':');
  const std::size_t last_blank = text.rfind(' ');
  if (last_blank == std::string_view::npos || colon > last_blank || text.size() > 40) return {};
  const std::size_t start = text.rfind(' ', colon) + 1;
  std::size_t end = start > 0 ? last_blank : text.find(' ');
  if (start == 0 && (text.substr(end, 4) == " AM " || text.substr(end, 4) == " PM ")) end += 3;
  const std::string_view date_end = text.substr(end + 1);
  if (start > 0 && (date_end.size() != 4 || TimeText{date_end}.digits_ahead() != 4)) return {};
  return fmt::format("{}{} {}", text.substr(0, start), date_end, text.substr(start, end - start));
}

TimeReadings readings_in_usual_order(std::string_view spelling, std::optional<DateOrder> order) {
  TimeText text{spelling};
  const std::size_t digits = text.digits_ahead();
  // Of plain numbers only 20240131101500 and 202401311015 are dates: as epoch milliseconds they are
  // centuries ahead, or in 1976.
  const bool is_stamp =
      (digits == 12 || digits == 14) && (spelling.starts_with("19") || spelling.starts_with("20"));
  if (digits == spelling.size() && !is_stamp) return {};

  const bool has_date = digits == spelling.size() || spelling[digits] != ':';
  if (const auto fine = has_date ? std::nullopt : minutes_and_seconds(text))
    return {fine, fine, false};
  TimeReadings readings = has_date ? take_date(text, order) : TimeReadings{0.0, 0.0, false};
  if (text.done() || (!readings.day_first && !readings.month_first)) return readings;
  // An hour with no minutes is set off from its date, so that no number passes for the two.
  const bool is_set_off = text.skip("Tt_ ");
  text.skip_all("Tt_, -:");
  if (has_date && !is_set_off && text.digits_ahead() <= 2) {
    TimeText ahead = text;
    if (ahead.take_number(1, 2) < 0 || !ahead.skip(":-")) return {};
  }
  const auto clock = take_clock(text, has_date);
  readings.has_zone = !text.done();
  const auto zone = readings.has_zone ? take_zone(text) : 0.0;
  if (!clock || !zone || !text.done()) return {};
  if (readings.day_first) *readings.day_first += *clock - *zone;
  if (readings.month_first) *readings.month_first += *clock - *zone;
  return readings;
}

// "2024-01-31 15:05:09", by far the commonest form, at a fraction of the general parser's cost.
std::optional<double> usual_time(std::string_view text) {
  constexpr std::string_view form = "0000-00-00 00:00:00";
  if (text.size() != form.size()) return {};
  for (std::size_t at = 0; at < form.size(); ++at) {
    const bool fits = form[at] == '0' ? text[at] >= '0' && text[at] <= '9'
                                      : text[at] == form[at] || (at == 10 && text[at] == 'T');
    if (!fits) return {};
  }
  const auto pair = [text](std::size_t at) { return 10 * (text[at] - '0') + (text[at + 1] - '0'); };
  const auto date = date_seconds(100 * pair(0) + pair(2), pair(5), pair(8));
  if (!date || pair(11) > 23 || pair(14) > 59 || pair(17) > 59) return {};
  return *date + 3600 * pair(11) + 60 * pair(14) + pair(17);
}

}  // namespace

std::optional<double> date_seconds(int year, int month, int day) {
  if (year < 0 || month < 1 || month > 12 || day < 1 || day > 31) return {};
  const auto date = std::chrono::year{year} / month / day;
  if (!date.ok()) return {};
  return seconds_per_day * std::chrono::sys_days{date}.time_since_epoch().count();
}

TimeReadings time_readings(std::string_view spelling, std::optional<DateOrder> order) {
  if (const auto usual = usual_time(spelling)) return {usual, usual};
  const TimeReadings readings = readings_in_usual_order(spelling, order);
  if (readings.day_first || readings.month_first) return readings;
  const std::string turned = with_clock_last(spelling);
  const TimeReadings other = turned.empty() ? readings : readings_in_usual_order(turned, order);
  return other.has_date ? other : readings;
}

std::optional<double> parse_zone(std::string_view spelling) {
  TimeText text{spelling};
  const auto lead = take_zone(text);
  return text.done() ? lead : std::nullopt;
}

}  // namespace plantveil
