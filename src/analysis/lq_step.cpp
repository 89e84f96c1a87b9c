#include "analysis/lq_step.hpp"

#include "numeric/linalg.hpp"

namespace plantveil {

LqStep lq_step(const Matrix& A, const Matrix& B, const Matrix& stage, const Matrix& to_go) {
  const Index inputs = B.cols();
  const Matrix R = triangular_factor(stacked(stage, to_go * side_by_side(B, A)));
  const Matrix direct =
      invert_lower(Matrix(R.topLeftCorner(inputs, inputs).transpose())).transpose();
  const Matrix coupling = -R.topRightCorner(inputs, A.cols());
  return {direct, direct * coupling, R.bottomRightCorner(R.rows() - inputs, A.cols())};
}

}  // namespace plantveil
