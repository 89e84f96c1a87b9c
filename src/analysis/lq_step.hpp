#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

/// The input v = direct · ξ + feedback · x, for which the cost from here on is |ξ|² + |to_go · x|².
struct LqStep {
  Matrix direct;  ///< Upper triangular.
  Matrix feedback;
  Matrix to_go;
};

/// One step back in linear-quadratic control, in square-root form, for x⁺ = A x + B v and the cost
/// |stage · [v; x]|² + |to_go · x⁺|².
[[nodiscard]] LqStep lq_step(const Matrix& A, const Matrix& B, const Matrix& stage,
                             const Matrix& to_go);

}  // namespace plantveil
