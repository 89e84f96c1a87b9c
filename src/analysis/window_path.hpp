// The map M(V) for windowed noise on some channels, and its adjoint. Noise is given as a factor
// with a row for each source, and the steps side by side.
#pragma once

#include <vector>

#include "analysis/added_covariance.hpp"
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

  /// Adds M(noise' noise).
  void accumulate(const Matrix& noise, AddedCovariance& added) const;
  /// noise · A, for the adjoint A = M*(Λ): ⟨Λ, M⟩ = tr(A · noise' noise).
  [[nodiscard]] Matrix times_dual(const Matrix& noise, const Dual& dual) const;

  struct Shaping {
    CausalMap map;
    double log_det = 0;  ///< Of its square.
  };
  /// The map H with H' A H = I, for a Λ that is the same at every step.
  [[nodiscard]] Shaping shaping(const Dual& dual) const;

 private:
  /// What the filter's last state in a window adds to ⟨Λ, M⟩ in later ones, as a quadratic form.
  [[nodiscard]] Matrix terminal_cost(const Matrix& dual) const;

  StateSpace map_;
  std::vector<Index> channels_;
  Index horizon_;
  FilterMemory memory_;
  CausalMap response_;  ///< To the residual at each step, then the filter's last state.
  Matrix free_;         ///< From the filter's first state to the residual at each step, transposed.
  Matrix carry_;        ///< From that state to the last.
};

}  // namespace plantveil
