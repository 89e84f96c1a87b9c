#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

/// I(x; y) in nats from independent samples, one in each column, by the first nearest-neighbour
/// estimator of Kraskov, Stögbauer and Grassberger. It assumes no model. Coordinates should be of
/// like scale, and few: its bias grows fast with their number.
[[nodiscard]] double estimate_mutual_information(const Matrix& x, const Matrix& y);

}  // namespace plantveil
