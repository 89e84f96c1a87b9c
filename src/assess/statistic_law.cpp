#include "assess/statistic_law.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <limits>

#include "analysis/certify.hpp"
#include "numeric/quadratic_form.hpp"

namespace plantveil {
namespace {

/// Steps whose covariances differ by less are replaced by their mean, which changes a rate by about
/// the square of this. Most steps of a long window are that much alike.
constexpr double alike_covariances = 1e-4;

constexpr int roc_half_nodes = 28;
constexpr double roc_node_spacing = 0.13;
constexpr int size_curve_intervals = 28;

}  // namespace

StatisticLaw::StatisticLaw(const std::vector<Matrix>& added) {
  for (auto first = added.begin(); first != added.end();) {
    const auto last = std::find_if(first, added.end(), [&](const Matrix& M) {
      return (M - *first).norm() > alike_covariances;
    });
    const auto count = static_cast<double>(last - first);
    Matrix covariance = identity(first->rows());
    for (; first != last; ++first) covariance += *first / count;
    steps_.push_back({count / static_cast<double>(added.size()), symmetric_eigen(covariance)});
  }
  lay_out_nodes();
}

// The thresholds are quantiles of the gamma law with z's mean and variance, at the log-odds sinh(t)
// for evenly spaced t. In t, a mean over z has a smooth integrand that dies out doubly
// exponentially, so the trapezoid rule needs few nodes.
void StatisticLaw::lay_out_nodes() {
  double mean = 0;
  double mean_square = 0;
  for (const auto& [share, covariance] : steps_) {
    const double sum = covariance.values.sum();
    mean += share * sum;
    mean_square += share * (sum * sum + 2 * covariance.values.squaredNorm());
  }
  const double scale = (mean_square - mean * mean) / (2 * mean);
  const double degrees = mean / scale;

  for (int i = -roc_half_nodes; i <= roc_half_nodes; ++i) {
    const double t = i * roc_node_spacing;
    const double tail = 1 / (1 + std::exp(-std::sinh(t)));
    const double x = chi_squared_upper_quantile(degrees, tail);
    const double gamma_density =
        std::exp((degrees / 2 - 1) * std::log(x / 2) - x / 2 - std::lgamma(degrees / 2)) /
        (2 * scale);
    Node node{.threshold = scale * x};
    for (const auto& [share, covariance] : steps_) {
      const TailProbability at = tail_probability({covariance.values}, node.threshold);
      node.rate += share * at.upper;
      node.weight += share * at.density;
    }
    node.weight *= roc_node_spacing * std::cosh(t) * tail * (1 - tail) / gamma_density;
    nodes_.push_back(node);
  }
}

double StatisticLaw::rate(double threshold, const Vector& mean) const {
  double total = 0;
  for (const auto& [share, covariance] : steps_) {
    QuadraticForm form{covariance.values};
    if (mean.size() > 0) {
      form.noncentralities =
          (covariance.vectors.transpose() * mean).cwiseAbs2().cwiseQuotient(covariance.values);
    }
    total += share * tail_probability(form, threshold).upper;
  }
  return std::min(total, 1.0);
}

double StatisticLaw::smallest_multiple(double threshold, const Vector& mean, double wanted) const {
  const double length = mean.norm();
  if (length == 0) return std::numeric_limits<double>::infinity();
  const auto shortfall = [&](double shift) {
    return rate(threshold, shift / length * mean) - wanted;
  };
  if (shortfall(0) >= 0) return 0;
  double enough = std::sqrt(threshold) + 2;
  while (shortfall(enough) < 0) enough *= 2;
  std::uintmax_t iterations = 100;
  const auto [low, high] = boost::math::tools::toms748_solve(
      shortfall, 0.0, enough, boost::math::tools::eps_tolerance<double>(34), iterations);
  return (low + high) / (2 * length);
}

// The area is P(z with the fault > z without). Its excess over ½ is the mean of the detection rate
// less the false-alarm rate, over thresholds drawn as z is; the ends add nothing to that.
StatisticLaw::Roc StatisticLaw::roc(const Vector& mean) const {
  Roc result{.curve = {{0}, {0}}, .area = 0.5};
  for (const Node& node : nodes_) {
    const double detection = rate(node.threshold, mean);
    result.curve.x.push_back(node.rate);
    result.curve.y.push_back(detection);
    result.area += node.weight * (detection - node.rate);
  }
  result.curve.x.push_back(1);
  result.curve.y.push_back(1);
  result.area = std::clamp(result.area, 0.5, 1.0);
  return result;
}

Compared<StatisticLaw> statistic_laws(const Mechanism& mechanism) {
  const Index outputs = mechanism.plant.C.rows();
  return {StatisticLaw(std::vector<Matrix>(1, Matrix::Zero(outputs, outputs))),
          StatisticLaw(added_residual_covariances(mechanism))};
}

double gamma_approximation(const Matrix& added, double threshold) {
  const Matrix covariance = identity(added.rows()) + added;
  const double scale = covariance.squaredNorm() / covariance.trace();  // ∑λ² / ∑λ
  return chi_squared_tail(covariance.trace() / scale, threshold / scale);
}

Compared<Detection> exact_detection(const Compared<StatisticLaw>& laws, double threshold,
                                    const Vector& unit_mean, double size) {
  const auto figures = [&](const StatisticLaw& law) {
    Detection detection;
    detection.rate = law.rate(threshold, size * unit_mean);
    detection.smallest_fault = law.smallest_multiple(threshold, unit_mean, reliable_detection);
    StatisticLaw::Roc roc = law.roc(size * unit_mean);
    detection.roc_area = roc.area;
    detection.roc = std::move(roc.curve);
    return detection;
  };
  Compared<Detection> result{figures(laws.unmasked), figures(laws.masked)};

  // Both curves run on to where the rate is all but 1.
  double largest = 1.5 * std::max(result.unmasked.smallest_fault, result.masked.smallest_fault);
  if (!std::isfinite(largest) || largest == 0) largest = size == 0 ? 1 : 2 * std::abs(size);
  for (int i = 0; i <= size_curve_intervals; ++i) {
    const double x = largest * i / size_curve_intervals;
    result.unmasked.rate_by_size.x.push_back(x);
    result.unmasked.rate_by_size.y.push_back(laws.unmasked.rate(threshold, x * unit_mean));
    result.masked.rate_by_size.x.push_back(x);
    result.masked.rate_by_size.y.push_back(laws.masked.rate(threshold, x * unit_mean));
  }
  return result;
}

}  // namespace plantveil
