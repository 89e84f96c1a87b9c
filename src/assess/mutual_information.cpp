#include "assess/mutual_information.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "numeric/linalg.hpp"

namespace plantveil {
namespace {

/// More neighbours would lower the variance and raise the bias; repeats lower only the variance.
constexpr std::size_t neighbours = 2;

/// Points in the maximum norm, sorted by their first coordinate so that a search can stop early.
class SortedPoints {
 public:
  explicit SortedPoints(const Matrix& points) : places_(static_cast<std::size_t>(points.cols())) {
    std::vector<Index> order(places_.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return points(0, a) < points(0, b); });
    sorted_ = points(Eigen::all, order);
    for (std::size_t i = 0; i < order.size(); ++i) {
      places_[static_cast<std::size_t>(order[i])] = static_cast<Index>(i);
    }
  }

  [[nodiscard]] double distance_to_neighbour(Index point) const {
    std::array<double, neighbours> nearest{};
    nearest.fill(std::numeric_limits<double>::infinity());
    visit_near(point, nearest.back(), [&](double distance) {
      nearest.back() = distance;
      std::sort(nearest.begin(), nearest.end());
    });
    return nearest.back();
  }

  [[nodiscard]] std::size_t count_within(Index point, double radius) const {
    std::size_t count = 0;
    visit_near(point, radius, [&](double /*distance*/) { ++count; });
    return count;
  }

 private:
  /// Visits the other points that are nearer than `radius`, which the visitor may lower.
  template <class Visitor>
  void visit_near(Index point, const double& radius, const Visitor& visit) const {
    const Index place = places_[static_cast<std::size_t>(point)];
    const Index dimension = sorted_.rows();
    const double* centre = &sorted_(0, place);
    for (const Index direction : {1, -1}) {
      for (Index i = place + direction; i >= 0 && i < sorted_.cols(); i += direction) {
        const double* other = centre + (i - place) * dimension;
        double distance = std::abs(other[0] - centre[0]);
        if (distance >= radius) break;
        for (Index d = 1; d < dimension; ++d) {
          distance = std::max(distance, std::abs(other[d] - centre[d]));
        }
        if (distance < radius) visit(distance);
      }
    }
  }

  Matrix sorted_;
  std::vector<Index> places_;
};

}  // namespace

// I = ψ(k) + ψ(N) − mean of [ψ(nₓ + 1) + ψ(nᵧ + 1)], where nₓ and nᵧ count the points that are
// nearer in x alone, or in y alone, than the k-th neighbour is in both. And ψ(n + 1) = Hₙ − γ.
double estimate_mutual_information(const Matrix& x, const Matrix& y) {
  const auto count = static_cast<std::size_t>(x.cols());
  std::vector<double> harmonic(count, 0);
  for (std::size_t n = 1; n < count; ++n)
    harmonic[n] = harmonic[n - 1] + 1 / static_cast<double>(n);

  const SortedPoints first(x);
  const SortedPoints second(y);
  const SortedPoints both(stacked(x, y));
  double total = 0;
  for (Index point = 0; point < x.cols(); ++point) {
    const double radius = both.distance_to_neighbour(point);
    total +=
        harmonic[first.count_within(point, radius)] + harmonic[second.count_within(point, radius)];
  }
  return harmonic[neighbours - 1] + harmonic.back() - total / static_cast<double>(count);
}

}  // namespace plantveil
