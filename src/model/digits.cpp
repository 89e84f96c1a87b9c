#include "model/digits.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

namespace plantveil {

void WrittenDigits::add(double value) {
  if (!std::isfinite(value) || value == 0) return;
  // The shortest text that gives the value back, as d.ddde±xx.
  std::array<char, 32> text{};
  char* end =
      std::to_chars(text.data(), &text.back(), std::abs(value), std::chars_format::scientific).ptr;
  const char* exponent = std::find(text.data(), end, 'e');
  const int digits = std::max(1, static_cast<int>(exponent - text.data()) - 1);
  significant = std::max(significant, digits);
  decimals =
      std::max(decimals, digits - 1 - static_cast<int>(std::strtol(exponent + 1, nullptr, 10)));
}

double WrittenDigits::rounding_step(double value) const {
  const double place = value == 0
                           ? -decimals
                           : std::floor(std::log10(std::abs(value))) + 1 - std::max(significant, 3);
  return std::pow(10.0, std::max<double>(-decimals, place));
}

}  // namespace plantveil
