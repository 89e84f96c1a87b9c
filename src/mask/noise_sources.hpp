// The two kinds of designed noise, one step at a time.
#pragma once

#include <vector>

#include "mask/secret_random.hpp"
#include "numeric/linear_map.hpp"

namespace plantveil {

class StreamSource {
 public:
  explicit StreamSource(const StreamNoise& noise);

  void start(SecretRandom& random);
  /// The noise on each channel, valid until the next call.
  const double* next(SecretRandom& random, std::uint64_t step);
  void skip(SecretRandom& random, std::uint64_t step, std::uint64_t count);
  /// All that must be kept to resume.
  Eigen::VectorBlock<Vector> memory() { return input_.head(A_.rows()); }

 private:
  Matrix A_;
  Matrix start_;
  LinearMap map_;  ///< From [ξ; e] to [ξ⁺; n].
  Vector input_;
  Vector output_;
};

class WindowSource {
 public:
  explicit WindowSource(const WindowNoise& noise);

  void start(SecretRandom& random);
  const double* next(SecretRandom& random, std::uint64_t step);
  void skip(SecretRandom& random, std::uint64_t step, std::uint64_t count);
  Eigen::VectorBlock<Vector> memory() { return variates_.head(variates_.size()); }

 private:
  std::uint64_t horizon_;
  Matrix output_rows_;  ///< The factors, transposed so that a step's entries are adjacent.
  Matrix input_rows_;
  Vector variates_;  ///< Of the window that the next step belongs to.
  Vector noise_;
};

}  // namespace plantveil
