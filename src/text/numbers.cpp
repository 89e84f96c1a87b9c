#include "text/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "text/encoding.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::size_t longest_number = 400;  // 1e308 written out.

bool is_digit(char byte) {
  return byte >= '0' && byte <= '9';
}

struct NumberReading {
  double value;
  bool grouped;  // By the other decimal mark.
};

// In ASCII, with a blank for each way to space thousands, and e for Fortran's exponent D.
std::string plain_spelling(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, char>, 9> replacements{{{"\u2212", '-'},
                                                                           {"\u2013", '-'},
                                                                           {"\u00A0", ' '},
                                                                           {"\u202F", ' '},
                                                                           {"\u2009", ' '},
                                                                           {"\u2019", ' '},
                                                                           {"'", ' '},
                                                                           {"D", 'e'},
                                                                           {"d", 'e'}}};
  if (text.find_first_not_of("0123456789.,-eE") == std::string_view::npos) return std::string{text};
  std::string plain{trimmed(is_utf8(text) ? std::string{text} : to_utf8(text, default_code_page))};
  for (const auto& [from, to] : replacements) {
    for (auto at = plain.find(from); at != std::string::npos; at = plain.find(from, at)) {
      plain.replace(at, from.size(), 1, to);
    }
  }
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  return plain;
}

// Removes the marks between thousands, if they stand where such marks do.
bool remove_groups(std::string& text, char group) {
  const std::size_t start = text.starts_with('-') ? 1 : 0;
  std::size_t at = text.find_first_not_of(decimal_digits, start);
  if (at == std::string::npos || text[at] != group) return false;
  if (at == start || at > start + 3 || text[start] == '0') return false;
  std::string digits = text;
  for (; at < digits.size() && digits[at] == group; at += 3) {
    digits.erase(at, 1);
    if (std::min(digits.find_first_not_of(decimal_digits, at), digits.size()) != at + 3) {
      return false;
    }
  }
  if (digits.find_first_of("eE") != std::string::npos) return false;
  text = std::move(digits);
  return true;
}

std::optional<NumberReading> reading_with(std::string text, char mark) {
  const char other = mark == '.' ? ',' : '.';
  const bool grouped = remove_groups(text, other);
  if (!grouped) remove_groups(text, ' ');
  if (text.find(other) != std::string::npos) return {};
  std::ranges::replace(text, ',', '.');
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument) return {};
  if (error == std::errc::result_out_of_range) {
    value = text.find('-', 1) == std::string::npos ? HUGE_VAL : 0;
  }
  return NumberReading{value, grouped};
}

struct NumberReadings {
  std::optional<NumberReading> point, comma;
};

NumberReadings number_readings(std::string_view text) {
  if (text.size() > longest_number || std::ranges::none_of(text, is_digit)) return {};
  const std::string plain = plain_spelling(text);
  return {reading_with(plain, '.'), reading_with(plain, ',')};
}

CellKind kind_of_other(std::string_view text) {
  text = trimmed(text);
  if (text.empty()) return CellKind::empty;
  const auto lower = static_cast<char>(text[0] | ' ');
  const bool has_digit =
      std::ranges::any_of(text, is_digit) || text.starts_with("\xEF\xBC");  // Full-width forms.
  // With a #, it is an error of a spreadsheet, #DIV/0!, or of old Windows programs, 1.#QNAN.
  const bool is_word = (lower >= 'a' && lower <= 'z') || text.find('#') != std::string_view::npos;
  return has_digit && !is_word ? CellKind::garbled : CellKind::text;
}

}  // namespace

bool is_number(std::string_view text) {
  const auto [point, comma] = number_readings(text);
  return (point && std::isfinite(point->value)) || (comma && std::isfinite(comma->value));
}

bool is_missing_word(std::string_view text) {
  static const std::vector<std::string> words = split(
      "nan,-nan,nat,na,n/a,<na>,null,none,inf,-inf,infinity,-infinity,missing,bad,bad input,"
      "unavailable,unknown,no data,error,i/o timeout,comm fail,shutdown,scan off,calc "
      "failed,#n/a,#na,#nv,#value!,"
      "#div/0!,#ref!,#num!,#name?,#null!",
      ',');
  return text.size() <= 16 && std::ranges::find(words, folded(text)) != words.end();
}

std::optional<Quantity> split_unit(std::string_view text) {
  constexpr std::size_t longest_unit = 16;
  if (text.size() > 64 || is_number(text)) return {};
  for (const std::string_view sign : {"$", "€", "£", "¥"}) {
    if (!text.starts_with(sign)) continue;
    const std::string_view number = trimmed(text.substr(sign.size()));
    return is_number(number) ? std::optional{Quantity{number, sign}} : std::nullopt;
  }
  // A unit may hold digits, as m3/h does, so the number is the longest one at the start.
  for (std::size_t end = text.size(); end > 0 && text.size() - end <= longest_unit; --end) {
    const Quantity parts{text.substr(0, end), trimmed(text.substr(end))};
    if (!is_digit(text[end - 1]) || parts.unit.empty() || !is_number(parts.number)) continue;
    const auto first = static_cast<unsigned char>(parts.unit[0]);
    const bool is_word =
        first >= 0x80 || first == '%' || ((first | ' ') >= 'a' && (first | ' ') <= 'z');
    const bool starts_unit = is_word || parts.unit.starts_with("1/") || first == '/';
    return starts_unit && !is_missing_word(parts.unit) ? std::optional{parts} : std::nullopt;
  }
  return {};
}

NumberReader::NumberReader(std::optional<char> decimal, char separator)
    : mark_(decimal.value_or(0)), separator_(separator), groups_(decimal.has_value()) {}

void NumberReader::preview(std::string_view text) {
  const auto [point, comma] = number_readings(text);
  if (point.has_value() == comma.has_value()) return;
  // An address such as 10.100.100.200 proves nothing.
  if (text.find(point ? '.' : ',') == std::string_view::npos) return;
  votes_for_comma_ += comma ? 1 : -1;
  groups_ = groups_ || (point ? point : comma)->grouped;
}

CellKind NumberReader::read(std::string_view text, double& value) {
  if (text.empty()) return CellKind::empty;
  if (read_short(text, value)) return CellKind::number;
  if (mark_ == '.' || (mark_ == 0 && text.find('.') == std::string_view::npos)) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc{} && end == text.data() + text.size()) {
      return std::isfinite(value) ? CellKind::number : CellKind::text;
    }
  }
  return read_unusual(text, value);
}

CellKind NumberReader::read_unusual(std::string_view text, double& value) {
  const auto [point, comma] = number_readings(text);
  if (!point && !comma) {
    const std::string word = folded(text.substr(0, 8));
    if (word != "true" && word != "false") return kind_of_other(text);
    value = word == "true" ? 1 : 0;
    return CellKind::number;
  }
  const bool is_ambiguous = point && comma && point->grouped != comma->grouped;
  if (mark_ == 0 && votes_for_comma_ != 0) mark_ = votes_for_comma_ > 0 ? ',' : '.';
  if (mark_ == 0 && !(point && comma)) mark_ = point ? '.' : ',';
  if (mark_ == 0 && is_ambiguous) {
    // Semicolons are what programs use where the comma marks decimals.
    if (point->grouped && separator_ != ';') return CellKind::ambiguous;
    mark_ = point->grouped ? ',' : '.';
    assumed_ = separator_ == ';';
  }
  const auto& reading = mark_ == ',' ? comma : point;
  if (!reading) return CellKind::other_mark;
  if (reading->grouped && is_ambiguous && !groups_) return CellKind::ambiguous;
  groups_ = groups_ || reading->grouped;
  value = reading->value;
  return std::isfinite(value) ? CellKind::number : CellKind::text;
}

}  // namespace plantveil
