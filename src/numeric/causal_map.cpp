#include "numeric/causal_map.hpp"

#include <algorithm>
#include <ranges>

namespace plantveil {
namespace {

/// Two steps as one, with their inputs and their outputs side by side.
StateSpace merge_steps(const StateSpace& first, const StateSpace& second) {
  Matrix D = block_diagonal(first.D, second.D);
  D.bottomLeftCorner(second.D.rows(), first.D.cols()) = second.C * first.B;
  return {second.A * first.A, side_by_side(second.A * first.B, second.B),
          stacked(first.C, second.C * first.A), std::move(D)};
}

}  // namespace

CausalMap::CausalMap(const std::vector<StateSpace>& steps) {
  // A stage about as wide as the state balances the work on the two; 16 fills a vector kernel.
  constexpr Index narrowest = 16;
  for (const StateSpace& step : steps) {
    inputs_ += step.D.cols();
    outputs_ += step.D.rows();
    const Index width =
        stages_.empty() ? 0 : std::max(stages_.back().D.rows(), stages_.back().D.cols());
    if (stages_.empty() || width >= std::max(narrowest, step.A.rows())) {
      stages_.push_back(step);
    } else {
      stages_.back() = merge_steps(stages_.back(), step);
    }
  }
}

Matrix CausalMap::operator()(const Eigen::Ref<const Matrix>& inputs) const {
  Matrix outputs = Matrix::Zero(inputs.rows(), outputs_);
  Matrix state = Matrix::Zero(inputs.rows(), stages_.front().A.cols());
  Matrix next;
  Index input = 0;
  Index output = 0;
  for (const auto& [A, B, C, D] : stages_) {
    const auto in = inputs.middleCols(input, D.cols());
    auto out = outputs.middleCols(output, D.rows());
    out.noalias() += in * D.transpose();
    out.noalias() += state * C.transpose();
    next.noalias() = in * B.transpose();
    next.noalias() += state * A.transpose();
    state.swap(next);
    input += D.cols();
    output += D.rows();
  }
  return outputs;
}

Matrix CausalMap::adjoint(const Matrix& outputs) const {
  Matrix inputs = Matrix::Zero(outputs.rows(), inputs_);
  Matrix state = Matrix::Zero(outputs.rows(), stages_.back().A.rows());
  Matrix next;
  Index input = inputs_;
  Index output = outputs_;
  for (const auto& [A, B, C, D] : std::views::reverse(stages_)) {
    input -= D.cols();
    output -= D.rows();
    const auto out = outputs.middleCols(output, D.rows());
    auto in = inputs.middleCols(input, D.cols());
    in.noalias() += out * D;
    in.noalias() += state * B;
    next.noalias() = out * C;
    next.noalias() += state * A;
    state.swap(next);
  }
  return inputs;
}

}  // namespace plantveil
