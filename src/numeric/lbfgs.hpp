// The two halves of L-BFGS. The caller keeps the loop, so that it may change the function on the
// way and still keep the curvature that has been learnt.
#pragma once

#include <deque>
#include <functional>

#include "plantveil/matrix.hpp"

namespace plantveil {

class CurvatureMemory {
 public:
  /// `first_scale` stands for the inverse Hessian while nothing is remembered.
  CurvatureMemory(std::size_t capacity, double first_scale)
      : capacity_(capacity), scale_(first_scale) {}

  /// −H⁻¹ gradient.
  [[nodiscard]] Vector direction(const Vector& gradient) const;
  void remember(Vector step, Vector gradient_change);
  void forget() { pairs_.clear(); }

 private:
  struct Pair {
    Vector step;
    Vector change;
    double product;
  };

  std::size_t capacity_;
  double scale_;
  std::deque<Pair> pairs_;
};

/// A function's value and slope along a line. An infinite value marks a point outside its domain.
struct LinePoint {
  double value = 0;
  double slope = 0;
};

/// Calls `line` until its last call meets the Wolfe conditions, and returns whether one did. A
/// rise in value below `rounding` is judged by the slopes instead (Hager and Zhang).
[[nodiscard]] bool wolfe_search(const std::function<LinePoint(double)>& line, LinePoint origin,
                                double rounding);

}  // namespace plantveil
