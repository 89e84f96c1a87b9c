#include "analysis/window_path.hpp"

#include <algorithm>

#include "analysis/lq_step.hpp"
#include "numeric/riccati.hpp"

namespace plantveil {
namespace {

/// Up to this width, a call of BLAS costs more than it saves.
constexpr Index narrow_block = 4;

/// Xₖ' Yₖ for each block of columns, side by side.
Matrix block_products(const Eigen::Ref<const Matrix>& X, const Eigen::Ref<const Matrix>& Y,
                      Index width) {
  Matrix products(width, X.cols());
  for (Index first = 0; first < X.cols(); first += width) {
    const auto left = X.middleCols(first, width).transpose();
    if (width <= narrow_block) {
      products.middleCols(first, width) = left.lazyProduct(Y.middleCols(first, width));
    } else {
      products.middleCols(first, width).noalias() = left * Y.middleCols(first, width);
    }
  }
  return products;
}

/// Xₖ Pₖ for square blocks Pₖ, side by side.
Matrix times_blocks(const Eigen::Ref<const Matrix>& X, const Matrix& P) {
  const Index width = P.rows();
  Matrix products = Matrix::Zero(X.rows(), X.cols());
  for (Index first = 0; first < X.cols(); first += width) {
    if (width > narrow_block) {
      products.middleCols(first, width).noalias() +=
          X.middleCols(first, width) * P.middleCols(first, width);
      continue;
    }
    for (Index column = first; column < first + width; ++column) {
      for (Index row = 0; row < width; ++row) {
        products.col(column) += P(row, column) * X.col(first + row);
      }
    }
  }
  return products;
}

/// T Pₖ T' for symmetric blocks Pₖ, side by side.
Matrix block_congruences(const Matrix& T, const Matrix& P) {
  const Index steps = P.cols() / P.rows();
  const Matrix half = T * P;
  Matrix turned(T.cols(), T.rows() * steps);
  for (Index step = 0; step < steps; ++step) {
    turned.middleCols(step * T.rows(), T.rows()) =
        half.middleCols(step * T.cols(), T.cols()).transpose();
  }
  return T * turned;
}

}  // namespace

WindowPath::WindowPath(const StateSpace& map, std::vector<Index> channels, Index horizon,
                       FilterMemory memory)
    : map_(with_inputs(map, channels)),
      channels_(std::move(channels)),
      horizon_(horizon),
      memory_(memory) {
  if (memory == FilterMemory::one_step) {
    return;
  }
  std::vector<StateSpace> steps(static_cast<std::size_t>(horizon), map_);
  steps.back().C = stacked(map_.C, map_.A);
  steps.back().D = stacked(map_.D, map_.B);
  response_ = CausalMap{steps};
  const Index outputs = map_.C.rows();
  free_.resize(map_.A.rows(), horizon * outputs);
  Matrix seen = map_.C;
  for (Index step = 0; step < horizon; ++step, seen *= map_.A) {
    free_.middleCols(step * outputs, outputs) = seen.transpose();
  }
  carry_ = matrix_power(map_.A, static_cast<std::uint64_t>(horizon));
}

void WindowPath::accumulate(const Matrix& noise, AddedCovariance& added) const {
  if (noise.size() == 0) {
    return;
  }
  const Index width = std::ssize(channels_);
  added.variance(channels_, Eigen::all) += noise.colwise().squaredNorm().reshaped(width, horizon_);
  if (memory_ == FilterMemory::one_step) {
    const Matrix blocks = block_products(noise, noise, width);
    added.residual +=
        block_congruences(map_.D, blocks) + block_congruences(map_.C * map_.B, blocks);
    return;
  }
  const Matrix response = response_(noise);
  const auto residual = response.leftCols(free_.cols());
  // The state at a window's start holds the tails of all earlier windows.
  const Matrix earlier =
      lyapunov_factor(carry_, response.rightCols(free_.rows()).transpose()).transpose() * free_;
  added.residual += block_products(residual, residual, map_.C.rows()) +
                    block_products(earlier, earlier, map_.C.rows());
}

Matrix WindowPath::terminal_cost(const Matrix& dual) const {
  return solve_lyapunov(carry_.transpose(),
                        symmetric_part(times_blocks(free_, dual) * free_.transpose()));
}

Matrix WindowPath::times_dual(const Matrix& noise, const Dual& dual) const {
  if (noise.size() == 0) {
    return noise;
  }
  Matrix weighted;
  if (memory_ == FilterMemory::one_step) {
    weighted =
        times_blocks(noise, block_congruences(map_.D.transpose(), dual.residual) +
                                block_congruences((map_.C * map_.B).transpose(), dual.residual));
  } else {
    const Matrix response = response_(noise);
    weighted = response_.adjoint(
        side_by_side(times_blocks(response.leftCols(free_.cols()), dual.residual),
                     response.rightCols(free_.rows()) * terminal_cost(dual.residual)));
  }
  const Vector caps = dual.variance(channels_, Eigen::all).reshaped();
  if (!caps.isZero(0)) {
    weighted += noise * caps.asDiagonal();
  }
  return weighted;
}

WindowPath::Shaping WindowPath::shaping(const Dual& dual) const {
  const auto& [F, B, C, D] = map_;
  const Index width = std::ssize(channels_);
  const Matrix root = covariance_factor(dual.residual.leftCols(C.rows())).transpose();
  const Matrix caps = Vector(dual.variance(channels_, 0)).cwiseSqrt().asDiagonal();
  std::vector<StateSpace> steps;
  if (memory_ == FilterMemory::one_step) {
    const Matrix stage = stacked(root * D, caps);
    const Matrix to_go = root * C;
    steps.assign(static_cast<std::size_t>(horizon_),
                 static_gain(lq_step(Matrix(F.rows(), 0), B, stage, to_go).direct));
  } else {
    const Matrix stage =
        stacked(root * side_by_side(D, C), side_by_side(caps, Matrix::Zero(width, F.rows())));
    Matrix to_go = covariance_factor(terminal_cost(dual.residual)).transpose();
    for (Index step = 0; step < horizon_; ++step) {
      auto [direct, feedback, earlier] = lq_step(F, B, stage, to_go);
      steps.push_back({F + B * feedback, B * direct, feedback, direct});
      to_go = std::move(earlier);
    }
    std::ranges::reverse(steps);
  }
  Shaping result{CausalMap{steps}};
  for (const StateSpace& step : steps) {
    result.log_det += log_det_of_factor(step.D);
  }
  return result;
}

}  // namespace plantveil
