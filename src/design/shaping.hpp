#pragma once

#include <vector>

#include "design/budget.hpp"
#include "numeric/state_space.hpp"

namespace plantveil {

/// The stable, minimum-phase filter H on these channels whose output costs as much as its input's
/// power: H* (M* Λ M + diag μ) H = I for the residual map M and the prices (Λ, μ). It holds the
/// plant's own dynamics, so noise that follows an integrator or a resonance takes no long filter.
[[nodiscard]] StateSpace shaping_filter(const StateSpace& map, const std::vector<Index>& channels,
                                        const Load& prices);

}  // namespace plantveil
