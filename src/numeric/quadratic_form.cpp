// With K the cumulant generating function of Q,
//
//     (1/2πi) ∫ exp(K(s) − s x) / s ds  =  P(Q > x) if the path passes right of 0, else −P(Q ≤ x).
//
// The path crosses the real axis at the integrand's saddle point, so nothing cancels and the
// smaller tail keeps its relative accuracy. It then bends right along a hyperbola, where exp(−s x)
// decays doubly exponentially in the parameter, and the trapezoid rule converges geometrically.
// The cost is about 60 nodes, whatever the spread of the weights.
#include "numeric/quadratic_form.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "numeric/in_double.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {
namespace {

/// The slope of the path's asymptote. Below 1, so that a nearly normal Q decays along it too.
constexpr double path_bend = 0.42;
/// The integrand is analytic within 0.38 of the path's parameter: the error is exp(−2π·0.38/step).
constexpr double path_step = 0.075;

/// A form whose largest weight is 1.
struct UnitForm {
  Eigen::ArrayXd weights;
  Eigen::ArrayXd shifts;
};

struct Saddle {
  double point = 0;
  double width = 0;       ///< Of the integrand's peak.
  Eigen::ArrayXd gaps{};  ///< 1 − 2 λ s.
};

/// Bisects K'(s) − x − 1/s, in a variable that resolves both ends of the interval.
Saddle find_saddle(const UnitForm& form, double x, bool upper) {
  const auto& [weights, shifts] = form;
  const double mean = (weights * (1 + shifts)).sum();
  double low = upper ? 1 / (2 * mean + 1) : x / (2 + (1 + shifts).sum());
  double high = upper ? x + 5 : x;
  Saddle saddle;
  for (int halving = 0; halving < 100; ++halving) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    const double s = upper ? 0.5 * middle / (1 + middle) : -1 / middle;
    saddle.point = s;
    saddle.gaps = (1 - weights) + weights * (upper ? 1 / (1 + middle) : 1 - 2 * s);
    const auto ratios = s * weights / saddle.gaps;
    const double slope = (ratios * (1 + shifts / saddle.gaps)).sum() - s * x - 1;
    const double curvature = (ratios.square() * (2 + 4 * shifts / saddle.gaps)).sum() + 1;
    saddle.width = std::abs(s) / std::sqrt(curvature);
    if (slope * slope < 0.01 * curvature) {
      break;
    }
    ((slope > 0) == upper ? high : low) = middle;
  }
  return saddle;
}

/// exp(K(s) − s x) at s = saddle + offset, over its value at the saddle. Also fills `inverses`
/// with 1 / (1 − 2 λ s).
Complex relative_integrand(const UnitForm& form, const Saddle& saddle, double x, Complex offset,
                           ComplexVector& inverses) {
  Complex product = 1;
  Complex exponent = -offset * x;
  double sign = 1;
  for (Index i = 0; i < inverses.size(); ++i) {
    const Complex gap = saddle.gaps(i) - 2 * form.weights(i) * offset;
    inverses(i) = std::conj(gap) / std::norm(gap);
    exponent += form.shifts(i) * form.weights(i) / saddle.gaps(i) * offset * inverses(i);
    // Each factor turns the product left by less than π; its root flips at each pass of the cut.
    const Complex turned = product * inverses(i) * saddle.gaps(i);
    if (product.imag() > 0 && turned.imag() < 0) {
      sign = -sign;
    }
    product = turned;
  }
  return sign * std::sqrt(product) * std::exp(exponent);
}

TailProbability integrate_along_path(const UnitForm& form, double x) {
  const bool upper = x > (form.weights * (1 + form.shifts)).sum();
  const Saddle saddle = find_saddle(form, x, upper);
  const double log_peak =
      (form.shifts * form.weights * saddle.point / saddle.gaps - 0.5 * saddle.gaps.log()).sum() -
      saddle.point * x;
  const double scale = std::exp(log_peak + std::log(saddle.width * path_step / std::numbers::pi));

  TailProbability result{.gradient = Vector::Zero(form.weights.size())};
  double tail = 0;
  ComplexVector inverses(form.weights.size());
  double growth = 1;  // exp of the parameter
  for (int node = 0; node < 400 && scale > 0; ++node, growth *= std::exp(path_step)) {
    const double cosh = (growth + 1 / growth) / 2;
    const double sinh = (growth - 1 / growth) / 2;
    const Complex offset = saddle.width * Complex{path_bend * (cosh - 1), sinh};
    const Complex term = relative_integrand(form, saddle, x, offset, inverses) *
                         Complex{path_bend * sinh, cosh} * (node == 0 ? 0.5 : 1.0);
    tail += (term / (1.0 + offset / saddle.point)).imag();
    result.density += term.imag();
    for (Index i = 0; i < inverses.size(); ++i) {
      result.gradient(i) += (term * inverses(i) * (1.0 + form.shifts(i) * inverses(i))).imag();
    }
    if (std::norm(term) < 1e-32) {
      break;
    }
  }
  tail = std::clamp(tail * scale / std::abs(saddle.point), 0.0, 1.0);
  result.upper = upper ? tail : 1 - tail;
  result.lower = upper ? 1 - tail : tail;
  result.density *= scale;
  result.gradient *= scale;
  return result;
}

Eigen::ArrayXd shifts_of(const QuadraticForm& form) {
  if (form.noncentralities.size() == 0) {
    return Eigen::ArrayXd::Zero(form.weights.size());
  }
  return form.noncentralities;
}

}  // namespace

QuadraticForm squared_norm_law(const Matrix& covariance, const Vector& mean) {
  if (mean.size() == 0) {
    return {symmetric_eigenvalues(covariance).cwiseMax(0)};
  }
  const auto [values, vectors] = symmetric_eigen(covariance);
  const Vector along = vectors.transpose() * mean;
  return {values, along.array().square() / values.array()};
}

TailProbability tail_probability(const QuadraticForm& form, double x) {
  const Eigen::ArrayXd shifts = shifts_of(form);
  if (std::isnan(x) || !form.weights.allFinite() || !shifts.allFinite() ||
      (form.weights.array() < 0).any() || (shifts < 0).any()) {
    throw std::domain_error("a quadratic form needs finite weights that are not negative");
  }
  const double largest = form.weights.size() == 0 ? 0 : form.weights.maxCoeff();
  const bool never_above = largest == 0 ? x >= 0 : x > 1e150 * largest;
  if (never_above || x <= 1e-150 * largest) {
    return {.upper = never_above ? 0.0 : 1.0,
            .lower = never_above ? 1.0 : 0.0,
            .gradient = Vector::Zero(form.weights.size())};
  }
  TailProbability result = integrate_along_path({form.weights / largest, shifts}, x / largest);
  result.density /= largest;
  result.gradient /= largest;
  return result;
}

Quantile upper_quantile(const QuadraticForm& form, double probability, double guess) {
  if (!(probability > 0 && probability < 1) || !(form.weights.sum() > 0)) {
    throw std::domain_error("a quantile needs a probability in (0, 1) and a positive weight");
  }
  // Newton's method on the log-odds against log x, kept inside a bracket.
  const double target = std::log(probability / (1 - probability));
  double x = guess > 0 ? guess : (form.weights.array() * (1 + shifts_of(form))).sum();
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  for (int iteration = 0;; ++iteration) {
    const TailProbability tail = tail_probability(form, x);
    const double excess = std::log(tail.upper / tail.lower) - target;
    const double step = excess * tail.upper * tail.lower / (x * tail.density);
    if (std::abs(step) < 1e-11 || iteration == 400) {
      return {x * std::exp(step), tail.gradient / tail.density};
    }
    (excess > 0 ? low : high) = x;
    x *= std::exp(std::isfinite(step) ? std::clamp(step, -2.0, 1.0) : std::copysign(1.0, excess));
    if (x <= low || x >= high) {
      x = std::sqrt(low * high);
    }
  }
}

double chi_squared_tail(double degrees, double x) {
  if (std::isinf(x) || x <= 0) {
    return x > 0 ? 0 : 1;
  }
  return boost::math::gamma_q(degrees / 2, x / 2, InDouble{});
}

double chi_squared_upper_quantile(double degrees, double probability) {
  return 2 * boost::math::gamma_q_inv(degrees / 2, probability, InDouble{});
}

}  // namespace plantveil
