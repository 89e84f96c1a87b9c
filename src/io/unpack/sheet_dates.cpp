#include "io/unpack/sheet_dates.hpp"

#include <algorithm>
#include <cmath>

#include "text/names.hpp"
#include "text/times.hpp"

namespace plantveil::io {

CellFormat cell_format(long id, std::string_view code) {
  const auto within = [id](long first, long last) { return id >= first && id <= last; };
  if (code.empty()) {
    if (id == 46) return CellFormat::elapsed;
    if (within(18, 21) || within(45, 47)) return CellFormat::clock;
    return within(14, 22) || within(27, 36) || within(50, 58) ? CellFormat::date
                                                              : CellFormat::number;
  }
  // Only the letters outside quotes, brackets and escapes count.
  const std::string text = folded(code);
  std::string letters;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char byte = text[at];
    if (byte == '"' || byte == '[') {
      const std::size_t end = std::min(text.find(byte == '"' ? '"' : ']', at + 1), text.size());
      if (byte == '[' && end > at + 1 && text.find_first_not_of("hms", at + 1) == end) {
        return CellFormat::elapsed;
      }
      at = end;
    } else if (byte == '\\' || byte == '_' || byte == '*') {
      ++at;
    } else {
      letters += byte;
    }
  }
  const auto has = [&](const char* any) { return letters.find_first_of(any) != std::string::npos; };
  if (has("#") || letters.starts_with('0') || letters.starts_with("standard"))
    return CellFormat::number;
  if (has("yd")) return CellFormat::date;
  return has("hs") ? CellFormat::clock : CellFormat::number;
}

std::string date_text(double days, CellFormat format, bool counts_from_1904) {
  constexpr double last_day = 2'958'465;  // Of the year 9999.
  constexpr double seconds_in_day = 86'400;
  if (!(days >= 0 && days < last_day)) return {};
  const double seconds = std::round(days * seconds_in_day * 1000) / 1000;
  // A clock's format may hide a date. No log is from the first years of the count.
  if (format == CellFormat::elapsed || days < 1000) return clock_time(seconds);
  const double days_to_1970 = counts_from_1904 ? 24'107 : 25'569;
  return local_time(seconds - days_to_1970 * seconds_in_day);
}

}  // namespace plantveil::io
