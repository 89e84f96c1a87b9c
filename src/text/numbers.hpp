// Numbers as people and their programs spell them in tables.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace plantveil {

enum class CellKind {
  number,
  empty,
  text,        ///< A word such as "Bad", or what is not finite.
  garbled,     ///< Meant as a number, but none: "1.2.3", "12 kg", "(5)".
  other_mark,  ///< A number with the decimal mark that the rest of the table does not use.
  ambiguous,   ///< "1,234", where nothing shows whether the comma marks decimals or thousands.
};

/// Whether the text is a number with either decimal mark.
[[nodiscard]] bool is_number(std::string_view text);

/// Whether the text is a usual word for a missing value.
[[nodiscard]] bool is_missing_word(std::string_view text);

struct Quantity {
  std::string_view number, unit;
};

/// "80.5" and "°C" for "80.5 °C", and "3" and "$" for "$3". Empty for any other text.
[[nodiscard]] std::optional<Quantity> split_unit(std::string_view text);

/// Reads the numbers of one table, and learns its decimal mark from them.
class NumberReader {
 public:
  NumberReader(std::optional<char> decimal, char separator);

  /// Learns from a later cell, without reading it.
  void preview(std::string_view text);
  [[nodiscard]] CellKind read(std::string_view text, double& value);

  /// The same for a short plain decimal, as most cells are, but far faster. False for any other.
  [[nodiscard]] bool read_short(std::string_view text, double& value) const;

  [[nodiscard]] bool has_point() const { return mark_ != ','; }
  /// The decimal mark, if it had to be assumed in a table where the other is as usual; else 0.
  [[nodiscard]] char assumed_mark() const { return assumed_ ? mark_ : '\0'; }

 private:
  [[nodiscard]] CellKind read_unusual(std::string_view text, double& value);

  char mark_;  // 0 while unknown.
  char separator_;
  bool groups_;  // Whether the other mark is known to group thousands.
  bool assumed_ = false;
  long votes_for_comma_ = 0;
};

// The digits and the power of ten are exact doubles, so their quotient is correctly rounded
// (Clinger's fast path).
inline bool NumberReader::read_short(std::string_view text, double& value) const {
  static constexpr std::array powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                     1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
  if (text.empty() || text.size() > powers.size()) return false;
  const bool is_negative = text[0] == '-';
  const char* const first = text.data() + (is_negative ? 1 : 0);
  const char* const end = text.data() + text.size();
  const char* after_mark = end;
  std::int64_t digits = 0;
  for (const char* at = first; at != end; ++at) {
    const unsigned digit = static_cast<unsigned char>(*at) - unsigned{'0'};
    if (digit <= 9) {
      digits = 10 * digits + digit;
    } else if (*at == mark_ && mark_ != 0 && at != first && after_mark == end) {
      after_mark = at + 1;
    } else {
      return false;
    }
  }
  const double size = static_cast<double>(digits) / powers[end - after_mark];
  value = is_negative ? -size : size;
  return first != end;
}

}  // namespace plantveil
