// Small plants and matrices that the tests of several layers share.
#pragma once

#include <random>

#include "model/mechanism_parts.hpp"

namespace plantveil::test {

/// Two sensors, two inputs, feedthrough, correlated noises and an unstable mode.
inline Plant coupled_plant() {
  return checked({.A = Matrix{{0.9, 0.4, 0}, {-0.3, 0.8, 0.2}, {0, 0, 1.05}},
                  .B = Matrix{{1, 0}, {0.5, 0.2}, {0, 1}},
                  .C = Matrix{{1, 0, 0.5}, {0, 1, 1}},
                  .D = Matrix{{0.3, 0}, {0, 0}},
                  .Q = Matrix{{0.5, 0.1, 0}, {0.1, 0.3, 0}, {0, 0, 0.2}},
                  .R = Matrix{{0.2, 0.05}, {0.05, 0.4}},
                  .N = Matrix{{0.1, 0}, {0, 0.1}, {0.05, 0}},
                  .S = Matrix{{1, 1, 0}, {0, 0, 1}}});
}

/// One slow state, two sensors and one input.
inline Plant tank_plant() {
  return checked({.A = Matrix{{0.95}},
                  .B = Matrix{{0.5}},
                  .C = Matrix{{1}, {2}},
                  .Q = Matrix{{0.1}},
                  .R = Matrix{{1, 0}, {0, 2}},
                  .S = Matrix{{1}}});
}

inline Matrix normal_matrix(Index rows, Index columns, std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  Matrix M(rows, columns);
  for (Index i = 0; i < M.size(); ++i) {
    M(i) = normal(random);
  }
  return M;
}

}  // namespace plantveil::test
