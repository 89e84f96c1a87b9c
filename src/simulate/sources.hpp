// The randomness of a simulation: independent scalar sources of unit variance, and what mixes them.
#pragma once

#include <cstdint>
#include <random>

#include "numeric/riccati.hpp"
#include "plantveil/simulate.hpp"

namespace plantveil {

/// Each (seed, stream) gives its own sequence, the same with every compiler. It is not secret.
class Sources {
 public:
  Sources(std::uint64_t seed, std::uint64_t stream, Disturbance law = Disturbance::gaussian);

  void fill(Eigen::Ref<Matrix> values);
  [[nodiscard]] Matrix draw(Index rows, Index columns);
  /// Random bits, for a seed or a position.
  [[nodiscard]] std::uint64_t bits() { return engine_(); }

 private:
  std::mt19937_64 engine_;
  Disturbance law_;
};

/// An X with X X' = `covariance`. It is triangular where possible, so that uncorrelated
/// disturbances each get a source of their own, and with it the law that was asked for.
[[nodiscard]] Matrix source_factor(const Matrix& covariance);

/// That factor for t stacked on w.
[[nodiscard]] Matrix disturbance_factor(const FilterProblem& problem);

/// The covariance of the first state: the plant's, then that of its input process, if any.
[[nodiscard]] Matrix first_covariance(const Plant& plant);

}  // namespace plantveil
