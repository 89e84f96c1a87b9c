// What an eavesdropper who knows the inputs sees of one window.
#pragma once

#include <vector>

#include "analysis/leakage.hpp"
#include "numeric/causal_map.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

struct WindowView {
  Coherence<double> coherence;  ///< No rows if no sensor sees the private output.
  CausalMap whiten;             ///< From noise on the chosen outputs to the whitened outputs.
  /// What an unstable plant's growth reveals over the window, on top of what the coherence gives.
  double growth = 0;
};

[[nodiscard]] WindowView view_window(const Plant& plant, Index horizon,
                                     const std::vector<Index>& noisy_outputs);

/// Over the whole window. Infinite if the outputs give some of the private signal exactly.
[[nodiscard]] double unmasked_leakage(const WindowView& view);

}  // namespace plantveil
