#include "numeric/state_space.hpp"

#include "numeric/riccati.hpp"

namespace plantveil {

StateSpace static_gain(const Matrix& D) {
  return {Matrix(0, 0), Matrix(0, D.cols()), Matrix(D.rows(), 0), D};
}

StateSpace series(const StateSpace& first, const StateSpace& second) {
  Matrix A = block_diagonal(first.A, second.A);
  A.bottomLeftCorner(second.A.rows(), first.A.cols()) = second.B * first.C;
  return {std::move(A), stacked(first.B, second.B * first.D),
          side_by_side(second.D * first.C, second.C), second.D * first.D};
}

StateSpace sum_of_independent(const StateSpace& first, const StateSpace& second) {
  return {block_diagonal(first.A, second.A), block_diagonal(first.B, second.B),
          side_by_side(first.C, second.C), side_by_side(first.D, second.D)};
}

StateSpace with_inputs(const StateSpace& system, const std::vector<Index>& inputs) {
  return {system.A, system.B(Eigen::all, inputs), system.C, system.D(Eigen::all, inputs)};
}

StateSpace transposed(const StateSpace& system) {
  return {system.A.transpose(), system.C.transpose(), system.B.transpose(), system.D.transpose()};
}

Matrix output_covariance(const StateSpace& system) {
  return gram(side_by_side(system.C * lyapunov_factor(system.A, system.B), system.D));
}

Matrix input_gramian(const StateSpace& system, const Matrix& W) {
  const StateSpace dual = transposed(system);
  return congruence(dual.C, solve_lyapunov(dual.A, congruence(dual.B, W))) + congruence(dual.D, W);
}

FrequencyResponse::FrequencyResponse(const StateSpace& system) : D_(system.D.cast<Complex>()) {
  // B and C are balanced with A. A alone would give a state that dies within a step so extreme a
  // scale that its share of them swamped all others in the Schur basis.
  const Index states = system.A.rows();
  Matrix whole = block_diagonal(system.A, Matrix::Zero(1, 1));
  whole.topRightCorner(states, 1) = system.B.rowwise().norm();
  whole.bottomLeftCorner(1, states) = system.C.colwise().norm();
  const Vector scales = balancing_scales(whole).head(states);
  const Vector inverse = scales.cwiseInverse();
  const Matrix A = inverse.asDiagonal() * system.A * scales.asDiagonal();
  const ComplexMatrix B = (inverse.asDiagonal() * system.B).cast<Complex>();
  const ComplexMatrix C = (system.C * scales.asDiagonal()).cast<Complex>();
  auto [U, T] = schur(A.cast<Complex>());
  T_ = std::move(T);
  B_ = U.adjoint() * B;
  C_ = C * U;
}

ComplexMatrix FrequencyResponse::operator()(double frequency) const {
  if (T_.size() == 0 || D_.size() == 0) {
    return D_;
  }
  ComplexMatrix shifted = -T_;
  shifted.diagonal().array() += std::polar(1.0, frequency);
  ComplexMatrix left = C_;
  ComplexMatrix right = B_;
  if (left.rows() < right.cols()) {
    shifted.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(left);
  } else {
    shifted.triangularView<Eigen::Upper>().solveInPlace(right);
  }
  return D_ + left * right;
}

}  // namespace plantveil
