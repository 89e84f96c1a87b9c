#pragma once

#include <vector>

#include "numeric/state_space.hpp"

namespace plantveil {

/// A block lower-triangular matrix, kept as the time-varying system that makes it, so that a
/// product costs time in proportion to the horizon and not its square. It acts on many signals at
/// once: each is a row, with the steps side by side.
class CausalMap {
 public:
  CausalMap() = default;
  /// One system for each step, from a zero state. They may differ in size.
  explicit CausalMap(const std::vector<StateSpace>& steps);

  [[nodiscard]] Matrix operator()(const Eigen::Ref<const Matrix>& inputs) const;
  [[nodiscard]] Matrix adjoint(const Matrix& outputs) const;

 private:
  std::vector<StateSpace> stages_;  ///< Several steps each, to suit matrix products.
  Index inputs_ = 0;
  Index outputs_ = 0;
};

}  // namespace plantveil
