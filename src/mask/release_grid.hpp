#pragma once

#include <cmath>
#include <limits>

namespace plantveil {

/// Rounds to a public grid, so that the last bits of a sum cannot tell its two terms apart.
class ReleaseGrid {
 public:
  explicit ReleaseGrid(double spacing)
      : spacing_(spacing), per_unit_(spacing < 1 ? std::round(1 / spacing) : 1 / spacing) {}

  /// NaN for a value with fewer than 6 bits below the grid.
  [[nodiscard]] double round(double value) const {
    if (spacing_ == 0) {
      return std::isfinite(value) ? value : std::numeric_limits<double>::quiet_NaN();
    }
    const double exact = value * per_unit_;
    if (!(std::abs(exact) < 0x1p46)) {
      return std::numeric_limits<double>::quiet_NaN();
    }
    // Adding 1.5·2⁵² drops the fraction. Dividing by 10ᵏ then gives the double nearest the decimal.
    const double count = (exact + 0x1.8p52) - 0x1.8p52;
    return spacing_ < 1 ? count / per_unit_ : count * spacing_;
  }

 private:
  double spacing_;
  double per_unit_;
};

}  // namespace plantveil
