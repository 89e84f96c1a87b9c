#pragma once

namespace plantveil {

/// The most digits with which any value of a column has been written, as far as its values show.
struct WrittenDigits {
  int decimals = 0;
  int significant = 0;

  bool operator==(const WrittenDigits&) const = default;

  void add(double value);
  /// The step to which this value may have been rounded, by decimals or by significant digits.
  [[nodiscard]] double rounding_step(double value) const;
};

}  // namespace plantveil
