#include "align/missing_codes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "model/recording.hpp"

namespace plantveil {
namespace {

// Runs of nines; the ends of 16-bit and 32-bit integers, also scaled by 10 and 100; and the codes
// of well logs (-999.25), Campbell loggers (-6999, -7999), DS18B20 probes (-127) and gas sensors.
constexpr std::array usual_codes{
    -99.,       -99.9,   -99.99,   -999.,     -999.9,       -999.99,      -9999.,      -9999.9,
    -9999.99,   -99999., -999999., -9999999., -99999999.,   -999999999.,  999.,        999.9,
    999.99,     9999.,   9999.9,   9999.99,   99999.,       999999.,      9999999.,    99999999.,
    999999999., -32768., -32767.,  32767.,    32768.,       65535.,       -3276.8,     3276.7,
    6553.5,     -327.68, 327.67,   655.35,    -2147483648., -2147483647., 2147483647., 4294967295.,
    -999.25,    -6999.,  -7999.,   -8888.,    -127.,        -200.};

bool could_be_code(double value) {
  const double size = std::abs(value);
  return size >= huge_code || (size >= 99 && is_missing_code(value, usual_codes));
}

// The values of a column that no logger uses as a code.
struct PlainValues {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  std::set<double> levels;  // Only the first few.

  explicit PlainValues(std::span<const double> column) {
    for (const double value : column) {
      if (!std::isfinite(value) || could_be_code(value)) continue;
      least = std::min(least, value);
      most = std::max(most, value);
      if (levels.size() < 10) levels.insert(value);
    }
  }

  [[nodiscard]] double range() const { return most - least; }
  [[nodiscard]] double distance_to(double value) const {
    return std::max(least - value, value - most);
  }
};

bool stands_apart(double code, std::size_t count, const PlainValues& plain) {
  if (plain.levels.empty()) return std::abs(code) >= huge_code || code <= -999;
  // A switch between 0 and 65535, or a setpoint of 0 or -200, means both of its values.
  if (plain.levels.size() == 1 && code > -999 && code < huge_code) return false;
  if (plain.distance_to(code) > 2 * plain.range()) return true;
  // A signal that is otherwise never negative does not come back to one exact negative value.
  return code < 0 && plain.least >= 0 && count >= 3 && plain.levels.size() >= 10;
}

}  // namespace

std::vector<double> find_missing_codes(std::span<const double> column) {
  constexpr std::size_t most_codes = 16;  // With more, the signal itself is huge.
  std::map<double, std::size_t> counts;
  for (const double value : column) {
    if (!std::isfinite(value) || !could_be_code(value)) continue;
    ++counts[value];
    if (counts.size() > usual_codes.size() + most_codes) return {};
  }
  std::vector<double> codes;
  if (counts.empty()) return codes;
  const PlainValues plain{column};
  for (const auto& [code, count] : counts) {
    if (stands_apart(code, count, plain)) codes.push_back(code);
  }
  if (codes.size() > most_codes) codes.clear();
  return codes;
}

bool is_far_from(double code, std::span<const double> column) {
  const PlainValues plain{column};
  return plain.levels.size() > 1 && plain.distance_to(code) > 10 * plain.range();
}

}  // namespace plantveil
