// Eavesdroppers who learn from masked rows with the truth in hand. None of them uses the model.
#pragma once

#include <functional>
#include <vector>

#include "plantveil/audit.hpp"

namespace plantveil {

/// The rows of all logs, one after another.
struct Intercepted {
  Matrix raw;  ///< A column for each channel; NaN where a cell is missing.
  Matrix masked;
  std::vector<Index> steps;  ///< The rows to attack; each has `lags` of its log on either side.
  Vector truth;              ///< The private signal at those rows.
  Index lags = 0;
};

/// The linear and the non-linear eavesdropper, and the rounding one where some channel's raw values
/// can be guessed. `tick` is called between regressions.
[[nodiscard]] std::vector<AttackScore> attack(const Intercepted& data,
                                              const std::function<void()>& tick);

}  // namespace plantveil
