// A saved state is a flat list of numbers, to which each part of a detector appends its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "plantveil/error.hpp"

namespace plantveil {

/// Appends the entries of a matrix, a vector or a std::vector.
template <class Values>
void append_state(std::vector<double>& state, const Values& values) {
  state.insert(state.end(), values.data(), values.data() + values.size());
}

/// Hands the numbers out in turn. Throws InputError if they run out or are not finite.
class StateReader {
 public:
  explicit StateReader(std::span<const double> values) : values_(values) {}

  [[nodiscard]] bool empty() const { return values_.empty(); }

  [[nodiscard]] double number() {
    require(!values_.empty() && std::isfinite(values_.front()));
    const double value = values_.front();
    values_ = values_.subspan(1);
    return value;
  }

  [[nodiscard]] std::uint64_t count() {
    const double value = number();
    require(value >= 0 && value < 1e18);
    return static_cast<std::uint64_t>(value);
  }

  /// As many as `target` has entries.
  template <class Values>
  void fill(Values&& target) {
    std::generate_n(target.data(), target.size(), [&] { return number(); });
  }

  void finish() const { require(values_.empty()); }

  static void require(bool fits) {
    if (fits) return;
    throw InputError(
        "the saved detector state does not fit this model. Use the model that it was saved with, "
        "or start afresh");
  }

 private:
  std::span<const double> values_;
};

}  // namespace plantveil
