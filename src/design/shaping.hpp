#pragma once

#include <vector>

#include "design/constraints.hpp"
#include "numeric/state_space.hpp"

namespace plantveil {

/// The stable, minimum-phase filter H on these channels that preconditions the noise:
/// H* (T* Λ T + diag μ) H = I, for the residual map T and the dual (Λ, μ). It holds the
/// plant's own dynamics, so noise that follows an integrator or a resonance takes no long filter.
[[nodiscard]] StateSpace shaping_filter(const StateSpace& map, const std::vector<Index>& channels,
                                        const Dual& dual);

}  // namespace plantveil
