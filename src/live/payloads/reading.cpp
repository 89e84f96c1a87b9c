#include "live/payloads/reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "text/times.hpp"

namespace plantveil::live {
namespace {

constexpr std::size_t nanosecond_digits = 9;
constexpr std::size_t max_stamp_length = 64;

bool all_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

/// Digits with an optional sign and fraction, as JSON allows them.
bool is_plain_decimal(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::size_t point = text.find('.');
  const std::string_view whole = text.substr(0, point);
  if (!all_digits(whole) || (whole.size() > 1 && whole.front() == '0')) return false;
  return point == std::string_view::npos || all_digits(text.substr(point + 1));
}

}  // namespace

std::optional<double> finite_number(std::string_view text) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<Stamp> parse_stamp(std::string_view text) {
  if (text.size() > max_stamp_length) return std::nullopt;
  if (const auto number = finite_number(text)) {
    return Stamp{epoch_seconds(*number),
                 is_plain_decimal(text) ? std::string{text} : fmt::to_string(*number)};
  }
  // A time of day comes again tomorrow, so it identifies no sample.
  if (is_time_of_day(text)) return std::nullopt;
  const auto seconds = parse_time(text);
  if (!seconds) return std::nullopt;
  return Stamp{*seconds, std::string{text}};
}

Stamp stamp_from_seconds(double seconds) {
  return {seconds, fmt::to_string(seconds)};
}

Stamp rounded_stamp(double seconds) {
  return stamp_from_seconds(finite_number(fmt::format("{:.15g}", seconds)).value_or(seconds));
}

Stamp stamp_from_nanoseconds(std::int64_t nanoseconds) {
  constexpr std::int64_t per_second = 1'000'000'000;
  std::string text =
      fmt::format("{}{}.{:09}", nanoseconds < 0 ? "-" : "", std::abs(nanoseconds / per_second),
                  std::abs(nanoseconds % per_second));
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
  return {*finite_number(text), text};
}

std::string seconds_text(const Stamp& stamp) {
  return finite_number(stamp.text) == stamp.seconds ? stamp.text : fmt::to_string(stamp.seconds);
}

std::string nanoseconds_text(const Stamp& stamp) {
  std::string text = seconds_text(stamp);
  const auto decimals = [&text] {
    const std::size_t point = text.find('.');
    return point == std::string::npos ? 0 : text.size() - point - 1;
  };
  if (!is_plain_decimal(text) || decimals() > nanosecond_digits) {
    text = fmt::format("{:.9f}", stamp.seconds);
  }
  text.append(nanosecond_digits - decimals(), '0');
  std::erase(text, '.');
  const std::size_t first = text.find_first_not_of("-0");
  if (first == std::string::npos) return "0";
  return (text.front() == '-' ? "-" : "") + text.substr(first);
}

}  // namespace plantveil::live
