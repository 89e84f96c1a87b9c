// A reading is judged by its distance from the running median, as in Hampel's filter. That needs no
// model, so it comes before the search for exact relations, which one glitch would hide. Steps and
// switching are no distance at all, since a median follows them.
#include "identify/wild_cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "text/names.hpp"

namespace plantveil::identify {
namespace {

/// The median is of this many readings on either side, so it sees past a burst of as many.
constexpr Index median_reach = 5;
/// Any more than this share of a column is the plant's nature.
constexpr double most_wild = 0.02;

double quantile_of(Vector values, double share) {
  const auto at = static_cast<Index>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + at, values.end());
  return values(at);
}

Vector running_median(const Vector& values) {
  std::array<double, 2 * median_reach + 1> window{};
  Vector medians(values.size());
  for (Index k = 0; k < values.size(); ++k) {
    const Index first = std::clamp<Index>(k - median_reach, 0, values.size() - std::ssize(window));
    std::copy_n(values.begin() + first, window.size(), window.begin());
    std::ranges::nth_element(window, window.begin() + median_reach);
    medians(k) = window[median_reach];
  }
  return medians;
}

/// Positions in a column that has no missing values.
std::vector<Index> wild_positions(const Vector& values) {
  const Index count = values.size();
  const double low = quantile_of(values, most_wild);
  const double high = quantile_of(values, 1 - most_wild);
  if (low == high) return {};  // A switch that is seldom on looks the same.
  const Vector medians = running_median(values);
  const Vector distances = (values - medians).cwiseAbs();
  const double ordinary = quantile_of(distances, 1 - most_wild);
  const double far = 4 * (ordinary > 0 ? ordinary : high - low);
  const double jump = (medians.tail(count - 1) - medians.head(count - 1)).cwiseAbs().maxCoeff();
  const double least = medians.minCoeff();
  const double most = medians.maxCoeff();

  std::vector<Index> wild;
  double wild_squares = 0;
  double other_squares = 0;
  for (Index k = 0; k < count; ++k) {
    const double outside = std::max(low - values(k), values(k) - high);
    // A short visit to a level that the signal also jumps to and stays at is ordinary switching.
    const bool unusual =
        distances(k) > 2 * jump || std::max(least - values(k), values(k) - most) > far;
    if ((distances(k) > far && unusual) || outside > 20 * (high - low)) {
      wild.push_back(k);
      wild_squares += std::pow(std::max(distances(k), outside), 2);
    } else {
      other_squares += distances(k) * distances(k);
    }
  }
  // The tail of a heavy-tailed noise belongs to it, and the thresholds must know of it.
  const bool bends = wild_squares > 0.25 * other_squares;
  if (!bends || static_cast<double>(wild.size()) > most_wild * static_cast<double>(count))
    return {};
  return wild;
}

/// Returns the steps that it has made missing.
std::vector<Index> remove_from(Eigen::Ref<Vector> column) {
  std::vector<Index> steps;
  for (Index step = 0; step < column.size(); ++step) {
    if (std::isfinite(column(step))) steps.push_back(step);
  }
  if (steps.size() < 50) return {};
  std::vector<Index> wild = wild_positions(column(steps));
  for (Index& position : wild) {
    position = steps[position];
    column(position) = std::numeric_limits<double>::quiet_NaN();
  }
  return wild;
}

}  // namespace

Index remove_wild_cells(Timeline& timeline, std::span<const Column> columns,
                        std::span<const Log> logs, std::vector<std::string>& warnings) {
  Index removed = 0;
  std::vector<std::string> places;
  for (Index j = 0; j < timeline.values.cols(); ++j) {
    // A long burst bends the median itself, and hides smaller spikes until it is gone.
    std::vector<Index> wild = remove_from(timeline.values.col(j));
    if (wild.empty()) continue;
    for (const Index step : remove_from(timeline.values.col(j))) wild.push_back(step);
    removed += std::ssize(wild);
    const Origin first = timeline.origins[std::ranges::min(wild)];
    places.push_back(fmt::format("{} of '{}' (from data row {} of {})", wild.size(),
                                 columns[j].name, first.row + 1, title(logs[first.log])));
  }
  if (removed > 0) {
    warnings.push_back(
        fmt::format("Wild readings were left out of the fit: {}. The detector will alarm on such "
                    "readings, on top of the false alarms that are asked for.",
                    listed(places)));
  }
  return removed;
}

}  // namespace plantveil::identify
