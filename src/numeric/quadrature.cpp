#include "numeric/quadrature.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <deque>
#include <map>
#include <numbers>

namespace plantveil {
namespace {

using Kronrod = boost::math::quadrature::gauss_kronrod<double, 15>;
using Gauss = boost::math::quadrature::gauss<double, 7>;

/// Narrower than this, rounding in a frequency response outweighs what a panel could resolve.
constexpr double narrowest_panel = 1e-9;

struct Panel {
  double start = 0;
  double end = 0;
};

/// Calls visit(frequency, Kronrod weight, Gauss weight) from left to right.
template <class Visit>
void for_each_node(const Panel& panel, Visit visit) {
  const double half = (panel.end - panel.start) / 2;
  const double share = half / std::numbers::pi;
  for (int signed_index = -7; signed_index <= 7; ++signed_index) {
    const auto i = static_cast<std::size_t>(std::abs(signed_index));
    visit(panel.start + half * (1 + std::copysign(Kronrod::abscissa()[i], signed_index)),
          share * Kronrod::weights()[i], i % 2 == 0 ? share * Gauss::weights()[i / 2] : 0.0);
  }
}

/// Whether a pole is so close that the panel's nodes could miss its peak.
bool hides_a_peak(double start, double end, const ComplexVector& poles) {
  return end - start > narrowest_panel && std::ranges::any_of(poles, [&](Complex pole) {
           const double angle = std::abs(std::arg(pole));
           const double aside = std::max({start - angle, angle - end, 0.0});
           return end - start > 16 * std::hypot(aside, 1 - std::abs(pole));
         });
}

FrequencyGrid grid_between(std::vector<double> edges) {
  std::ranges::sort(edges);
  FrequencyGrid grid;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    for_each_node({edges[i - 1], edges[i]}, [&](double frequency, double weight, double) {
      grid.nodes.push_back(frequency);
      grid.weights.push_back(weight);
    });
  }
  grid.edges = std::move(edges);
  return grid;
}

}  // namespace

FrequencyGrid grid_for_poles(const ComplexVector& poles, const GridOptions& options) {
  std::vector<double> edges{0};
  std::deque<Panel> pending;
  for (Index i = 1; i <= options.min_panels; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(options.min_panels);
    pending.push_back({edges.back(), share * std::numbers::pi});
    edges.push_back(pending.back().end);
  }
  for (; !pending.empty() && std::ssize(edges) <= options.max_panels; pending.pop_front()) {
    const auto [start, end] = pending.front();
    if (hides_a_peak(start, end, poles)) {
      edges.push_back((start + end) / 2);
      pending.push_back({start, edges.back()});
      pending.push_back({edges.back(), end});
    }
  }
  return grid_between(std::move(edges));
}

std::optional<FrequencyGrid> refined(const FrequencyGrid& grid, const Matrix& values,
                                     const GridOptions& options) {
  const std::size_t panels = grid.edges.size() - 1;
  Vector mean = Vector::Zero(values.rows());
  Matrix errors = Matrix::Zero(values.rows(), static_cast<Index>(panels));
  Index node = 0;
  for (std::size_t i = 0; i < panels; ++i) {
    const bool divisible = grid.edges[i + 1] - grid.edges[i] > narrowest_panel;
    for_each_node({grid.edges[i], grid.edges[i + 1]}, [&](double, double fine, double coarse) {
      mean += fine * values.col(node);
      errors.col(static_cast<Index>(i)) += (divisible ? fine - coarse : 0) * values.col(node++);
    });
  }
  // Of each function that misses the tolerance, the panels within a quarter of its worst.
  errors = errors.cwiseAbs();
  const Eigen::ArrayXd allowed =
      (options.relative_tolerance * mean.array().abs()).max(options.absolute_tolerance);
  const Eigen::ArrayXd limits = (errors.rowwise().sum().array() > allowed)
                                    .select(errors.rowwise().maxCoeff().array() / 4, allowed);
  std::vector<double> edges = grid.edges;
  for (std::size_t i = 0; i < panels && std::ssize(edges) <= options.max_panels; ++i) {
    if ((errors.col(static_cast<Index>(i)).array() > limits).any()) {
      edges.push_back((grid.edges[i] + grid.edges[i + 1]) / 2);
    }
  }
  if (edges.size() == grid.edges.size()) {
    return std::nullopt;
  }
  return grid_between(std::move(edges));
}

FrequencyGrid adapt_grid(const std::function<Vector(double)>& function, const ComplexVector& poles,
                         const GridOptions& options) {
  std::map<double, Vector> known;
  for (FrequencyGrid grid = grid_for_poles(poles, options);;) {
    Matrix values;
    for (Index i = 0; const double node : grid.nodes) {
      const auto [entry, fresh] = known.try_emplace(node);
      if (fresh) {
        entry->second = function(node);
      }
      values.resize(entry->second.size(), std::ssize(grid.nodes));
      values.col(i++) = entry->second;
    }
    std::optional<FrequencyGrid> finer = refined(grid, values, options);
    if (!finer) {
      grid.mean = values * Eigen::Map<const Vector>(grid.weights.data(), values.cols());
      return grid;
    }
    grid = std::move(*finer);
  }
}

}  // namespace plantveil
