// How windowed noise on some channels loads the detector. Noise is given as a factor with a row for
// each source, and the steps side by side.
#pragma once

#include <vector>

#include "analysis/load.hpp"
#include "numeric/causal_map.hpp"

namespace plantveil {

enum class FilterMemory {
  one_step,  ///< The paper's formula.
  exact,     ///< With the tails of all earlier windows.
};

class WindowPath {
 public:
  /// `map` is the `residual_map` of all channels.
  WindowPath(const StateSpace& map, std::vector<Index> channels, Index horizon,
             FilterMemory memory);

  [[nodiscard]] Index columns() const { return horizon_ * std::ssize(channels_); }

  void add_load(const Matrix& noise, Load& load) const;
  /// noise · A, where prices · load = tr(A · noise' noise).
  [[nodiscard]] Matrix times_prices(const Matrix& noise, const Load& prices) const;

  struct Shaping {
    CausalMap map;
    double log_det = 0;  ///< Of its square.
  };
  /// The map H with H' A H = I, for prices that are the same at every step.
  [[nodiscard]] Shaping shaping(const Load& prices) const;

 private:
  /// The price of the filter's state at the end of a window, through all later windows.
  [[nodiscard]] Matrix tail_price(const Matrix& prices) const;

  StateSpace map_;
  std::vector<Index> channels_;
  Index horizon_;
  FilterMemory memory_;
  CausalMap response_;  ///< To the residual at each step, then the filter's last state.
  Matrix free_;         ///< From the filter's first state to the residual at each step, transposed.
  Matrix carry_;        ///< From that state to the last.
};

}  // namespace plantveil
