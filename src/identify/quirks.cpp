#include "identify/quirks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

namespace plantveil::identify {
namespace {

// A change lies on a grid if it is within this many steps of it. One in five does so by chance.
constexpr double grid_slack = 0.1;
// Enough changes to judge a grid by.
constexpr std::size_t most_changes_tried = 2000;

double value_at_share(std::span<const double> sorted, double share) {
  return sorted[static_cast<std::size_t>(share * static_cast<double>(sorted.size() - 1))];
}

// Improves a rough step by least squares, from the smallest changes up, so that it is exact enough
// for each change by the time that change is reached.
double refined_step(double step, std::span<const double> changes) {
  double moment = 0;
  double weight = 0;
  for (const double change : changes) {
    const double multiple = std::round(change / step);
    if (multiple < 1 || std::abs(change / step - multiple) > grid_slack) continue;
    moment += multiple * change;
    weight += multiple * multiple;
    step = moment / weight;
  }
  return step;
}

// Changes far below the step are jitter about a level, and count neither for the grid nor against.
bool keeps_to_grid(double step, std::span<const double> changes) {
  double moves = 0;
  double hits = 0;
  for (const double change : changes) {
    if (change < grid_slack * step) continue;
    ++moves;
    if (std::abs(change / step - std::round(change / step)) <= grid_slack) ++hits;
  }
  return moves >= std::max(10.0, 0.2 * static_cast<double>(changes.size())) && hits >= 0.85 * moves;
}

// A coarse step shows as a common change, a finer one as a common distance between neighbouring
// levels, and the finest is a decimal digit.
std::vector<double> candidate_steps(std::span<const double> changes,
                                    std::span<const double> levels) {
  std::vector<double> spacings(levels.size());
  std::adjacent_difference(levels.begin(), levels.end(), spacings.begin());
  spacings.erase(spacings.begin());
  std::ranges::sort(spacings);

  std::vector<double> candidates;
  for (const double share : {0.0, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8}) {
    candidates.push_back(value_at_share(changes, share));
    candidates.push_back(value_at_share(spacings, share));
  }
  const double top = std::floor(std::log10(value_at_share(changes, 0.5)));
  for (int digit = 0; digit <= 5; ++digit) candidates.push_back(std::pow(10.0, top - digit));
  return candidates;
}

// Changes are used, not values, since they need neither the grid's origin nor a very exact step.
std::optional<double> find_step(std::vector<double> changes, std::span<const double> levels) {
  std::ranges::sort(changes);
  if (changes.size() > most_changes_tried) {
    std::vector<double> some(most_changes_tried);
    for (std::size_t i = 0; i < some.size(); ++i)
      some[i] = changes[i * changes.size() / some.size()];
    changes = std::move(some);
  }
  // Any finer, and the grid is that of the doubles themselves, or too fine to matter.
  const double finest = 1e-6 * value_at_share(changes, 0.5);
  std::optional<double> coarsest;
  for (const double candidate : candidate_steps(changes, levels)) {
    if (candidate < finest) continue;
    const double step = refined_step(candidate, changes);
    if (step > coarsest.value_or(0) && keeps_to_grid(step, changes)) coarsest = step;
  }
  if (!coarsest) return std::nullopt;
  // Six digits shed the rounding error of the differences.
  const double scale = std::pow(10.0, 6 - std::ceil(std::log10(*coarsest)));
  return std::round(*coarsest * scale) / scale;
}

}  // namespace

ColumnTraits examine(const Vector& values) {
  std::vector<double> levels;
  std::vector<double> changes;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    if (!levels.empty() && value != levels.back())
      changes.push_back(std::abs(value - levels.back()));
    levels.push_back(value);
  }
  const auto intervals = static_cast<double>(levels.size()) - 1;
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());

  ColumnTraits traits;
  traits.levels = std::ssize(levels);
  traits.changes = std::ssize(changes);
  if (changes.empty()) return traits;
  traits.repeats = 1 - static_cast<double>(traits.changes) / intervals;
  traits.typical_change =
      Eigen::Map<const Vector>(changes.data(), traits.changes).norm() / std::sqrt(intervals);
  traits.step = find_step(changes, levels);

  // A moving signal stays on its level about as often as it takes one step up, or one down.
  const auto single_steps = std::ranges::count_if(changes, [&](double change) {
    return traits.step && std::round(change / *traits.step) == 1;
  });
  const double unexplained = traits.repeats - 0.75 * static_cast<double>(single_steps) / intervals;
  traits.held = unexplained >= 0.2 || traits.repeats >= 0.75;
  traits.few_levels = !traits.coarse() && traits.levels <= 32 && 10 * traits.levels <= intervals;
  return traits;
}

}  // namespace plantveil::identify
