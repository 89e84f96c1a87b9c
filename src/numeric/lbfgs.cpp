#include "numeric/lbfgs.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace plantveil {
namespace {

// Through BLAS, for the vector instructions that it picks at run time.
double inner_product(const Vector& a, const Vector& b) {
  return cblas_ddot(static_cast<int>(a.size()), a.data(), 1, b.data(), 1);
}

void add_multiple(Vector& sum, double factor, const Vector& term) {
  cblas_daxpy(static_cast<int>(sum.size()), factor, term.data(), 1, sum.data(), 1);
}

}  // namespace

Vector CurvatureMemory::direction(const Vector& gradient) const {
  Vector result = -gradient;
  std::vector<double> shares(pairs_.size());
  for (std::size_t i = pairs_.size(); i-- > 0;) {
    shares[i] = inner_product(pairs_[i].step, result) / pairs_[i].product;
    add_multiple(result, -shares[i], pairs_[i].change);
  }
  result *= scale_;
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    const double back = inner_product(pairs_[i].change, result) / pairs_[i].product;
    add_multiple(result, shares[i] - back, pairs_[i].step);
  }
  return result;
}

void CurvatureMemory::remember(Vector step, Vector gradient_change) {
  const double product = inner_product(step, gradient_change);
  if (!(product > 0)) {
    return;
  }
  scale_ = product / inner_product(gradient_change, gradient_change);
  if (pairs_.size() == capacity_) {
    pairs_.pop_front();
  }
  pairs_.push_back({std::move(step), std::move(gradient_change), product});
}

bool wolfe_search(const std::function<LinePoint(double)>& line, LinePoint origin, double rounding) {
  constexpr double decrease = 1e-4;
  constexpr double flattening = 0.9;
  double short_step = 0;
  double short_slope = origin.slope;
  double long_step = std::numeric_limits<double>::infinity();
  double step = 1;
  for (int trial = 0; trial < 30 && origin.slope < 0; ++trial) {
    const auto [value, slope] = line(step);
    const bool lower = value <= origin.value + decrease * step * origin.slope - rounding ||
                       (value <= origin.value + rounding && slope <= -flattening * origin.slope);
    if (lower && slope >= flattening * origin.slope) {
      return true;
    }
    if (lower) {
      short_step = step;
      short_slope = slope;
      step = std::isinf(long_step) ? 4 * step : (step + long_step) / 2;
    } else {
      // Aim for the zero of the slope, but well inside the bracket.
      const bool turned = std::isfinite(value) && slope > 0;
      const double share = turned ? short_slope / (short_slope - slope) : 0.3;
      long_step = step;
      step = short_step + std::clamp(share, 0.1, 0.7) * (long_step - short_step);
    }
  }
  return false;
}

}  // namespace plantveil
