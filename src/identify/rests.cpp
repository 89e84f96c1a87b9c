#include "identify/rests.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace plantveil::identify {
namespace {

/// The share of rows in which some channel may be stiller than its rest.
constexpr double stiller_share = 0.005;
constexpr Index changes_in_a_stretch = 8;

/// The value that `count` others come before; `none` if there are not so many.
template <class Order>
double after_first(std::vector<double> values, Index count, Order order, double none) {
  if (count >= std::ssize(values)) return none;
  std::ranges::nth_element(values, values.begin() + count, order);
  return values[count];
}

Rest rest_in(const Vector& values, double share) {
  std::vector<double> repeats;    // For each row that is one, its place in its run.
  std::vector<double> stretches;  // The geometric mean of each stretch of changes.
  double run = 0;
  double logs = 0;
  Index changes = 0;
  for (Index row = 1; row < values.size(); ++row) {
    const double change = std::abs(values(row) - values(row - 1));
    if (change == 0) repeats.push_back(++run);
    if (!(change > 0)) continue;
    run = 0;
    logs += std::log(change);
    if (++changes % changes_in_a_stretch == 0) {
      stretches.push_back(std::exp(logs / changes_in_a_stretch));
      logs = 0;
    }
  }
  // A few more are allowed, so that chance repeats in a short log do not count.
  const auto allowed = static_cast<Index>(share * static_cast<double>(values.size()));
  return {static_cast<Index>(after_first(repeats, allowed + 4, std::greater{}, 0)),
          after_first(stretches, allowed / changes_in_a_stretch, std::less{}, 0)};
}

}  // namespace

std::map<std::string, Rest> find_rests(const Matrix& values, std::span<const Column> columns) {
  std::map<std::string, Rest> rests;
  for (Index i = 0; i < values.cols(); ++i) {
    if (!columns[i].sent()) continue;
    rests[columns[i].name] =
        rest_in(values.col(i), stiller_share / static_cast<double>(values.cols()));
  }
  return rests;
}

}  // namespace plantveil::identify
