#include "text/quality.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "text/names.hpp"

namespace plantveil {

std::optional<double> quality_code(std::string_view text) {
  const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
  if (is_hex) text.remove_prefix(2);
  double code = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(
      text.data(), end, code, is_hex ? std::chars_format::hex : std::chars_format::fixed);
  if (error != std::errc{} || stop != end || !(std::abs(code) <= 1e18)) return std::nullopt;
  return code;
}

bool is_opc_good(double code) {
  return code >= 192 && code <= 219;
}

std::optional<bool> is_good_word(std::string_view text) {
  constexpr std::array<std::string_view, 8> good{"ok",  "okay", "valid", "normal",
                                                 "gut", "g",    "yes",   "true"};
  constexpr std::array<std::string_view, 10> bad{"bad",   "uncertain", "stale",   "false",
                                                 "fail",  "error",     "invalid", "questionable",
                                                 "fault", "offline"};
  const std::string word = folded(text);
  const auto has = [&word](std::string_view part) { return word.find(part) != std::string::npos; };
  // Telegraf writes a sentence and then the status's name, or else "OK (0x0)".
  if (word.starts_with("good") || has("statusgood") || has("(0x0)") ||
      std::ranges::count(good, word) > 0) {
    return true;
  }
  return std::ranges::any_of(bad, has) || has("(0x8") || has("(0x4") ? std::optional{false}
                                                                     : std::nullopt;
}

}  // namespace plantveil
