#pragma once

#include <algorithm>
#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil {

/// A fixed matrix, laid out for one product with a vector per sample. Unlike BLAS it has no call
/// overhead and no threads, and it gives the same bits on every processor.
class LinearMap {
 public:
  LinearMap() = default;
  explicit LinearMap(const Matrix& M);

  /// How many values `apply` writes: the matrix's rows, then some zeros.
  [[nodiscard]] Index padded_rows() const { return padded_rows_; }

  void apply(const double* input, double* output) const {
    kernel_(entries_.data(), padded_rows_, columns_, input, output);
  }

 private:
  using Kernel = void (*)(const double*, Index, Index, const double*, double*);

  std::vector<double> entries_;  ///< Strips of rows; within a strip, column after column.
  Index padded_rows_ = 0;
  Index columns_ = 0;
  Kernel kernel_ = nullptr;
};

/// Steps [x⁺; output] = M [x; input]. Two buffers take turns, so that no state is copied.
class LinearRecursion {
 public:
  LinearRecursion(const Matrix& M, Index states)
      : map_(M),
        states_(states),
        now_(Vector::Zero(std::max(M.cols(), map_.padded_rows()))),
        next_(now_) {}

  [[nodiscard]] Eigen::VectorBlock<Vector> state() { return now_.head(states_); }
  /// Where to write the next input. That overwrites the last output.
  [[nodiscard]] double* input() { return now_.data() + states_; }
  /// Returns the output.
  const double* step() {
    map_.apply(now_.data(), next_.data());
    now_.swap(next_);
    return input();
  }

 private:
  LinearMap map_;
  Index states_;
  Vector now_, next_;
};

}  // namespace plantveil
