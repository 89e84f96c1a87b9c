#include "attack/booster.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <limits>
#include <numeric>
#include <random>
#include <utility>

namespace plantveil::attack {
namespace {

constexpr double learning_rate = 0.15;
constexpr int most_depth = 6;
constexpr std::size_t fewest_leaf_rows = 10;
// A leaf's mean is shrunk as if it had this many more rows of 0.
constexpr double leaf_prior_rows = 10;
// In variances of the residual. Chance alone gains about this much at a small node.
constexpr double least_gain_in_variances = 6;
// And hardly ever this much, at any node.
constexpr double sure_gain_in_variances = 20;
// Every so often a tree surveys all features. Those in between use the ones that did best there.
constexpr Index trees_per_survey = 12;
constexpr std::size_t most_active_features = 48;
// Among many features, a survey learns from only so many of the rows.
constexpr std::size_t most_survey_rows = 8000;
constexpr Index most_bins = 128;

// A few rows cannot tell many bins apart.
Index bin_count(Index rows) {
  return std::clamp<Index>(rows / 12, 24, most_bins);
}

}  // namespace

Bins binned(std::span<const double> values) {
  const Index rows = std::ssize(values);
  const Index even_steps = bin_count(rows) / 4;
  const Index quantiles = bin_count(rows) - even_steps;
  std::vector<double> sample(std::min<Index>(rows, 2039));  // A prime, in step with no cycle.
  for (Index i = 0; i < std::ssize(sample); ++i) sample[i] = values[i * rows / std::ssize(sample)];
  std::ranges::sort(sample);
  const auto [low, high] = std::ranges::minmax(values);

  std::array<double, most_bins> edges{};
  edges.fill(std::numeric_limits<double>::infinity());
  for (Index i = 0; i < quantiles; ++i) edges[i] = sample[i * std::ssize(sample) / quantiles];
  for (Index i = 1; i < even_steps; ++i) {
    edges[quantiles + i - 1] = low + (high - low) * static_cast<double>(i) / even_steps;
  }
  std::ranges::sort(edges);

  Bins bins(values.size());
  for (Index row = 0; row < rows; ++row) {
    Index below = 0;  // A binary search without branches.
    for (Index step = most_bins / 2; step > 0; step /= 2) {
      below += step * static_cast<Index>(edges[below + step - 1] < values[row]);
    }
    bins[row] = static_cast<std::uint8_t>(below);
  }
  return bins;
}

Booster::Booster(std::vector<const Bins*> features, const Vector& residual, const Block& held_out)
    : features_(std::move(features)),
      held_out_(held_out),
      width_(bin_count(residual.size())),
      residual_(residual.begin(), residual.end()),
      rows_(residual_.size()),
      spare_rows_(residual_.size()),
      promise_(Vector::Zero(std::ssize(features_))),
      gains_(promise_) {}

Vector Booster::held_out_residual() const {
  Vector residual(held_out_.size);
  std::copy_n(residual_.begin() + held_out_.first, held_out_.size, residual.begin());
  return residual;
}

void Booster::add_tree() {
  const bool survey = trees_++ % trees_per_survey == 0;
  if (survey) {
    active_.resize(features_.size());
    std::iota(active_.begin(), active_.end(), 0);
    promise_.setZero();
  }

  // The held-out rows first, and then the others in order.
  std::iota(rows_.begin(), rows_.end(), 0);
  const auto first = rows_.begin() + held_out_.first;
  std::rotate(rows_.begin(), first, first + held_out_.size);
  std::span<std::uint32_t> trained = std::span{rows_}.subspan(held_out_.size);
  if (active_.size() > 2 * most_active_features) trained = sample_to_end(trained);
  Node root{.trained = trained, .held_out = std::span{rows_}.first(rows_.size() - trained.size())};
  double squares = 0;
  for (const std::uint32_t row : root.trained) {
    root.sum += residual_[row];
    squares += residual_[row] * residual_[row];
  }
  variance_ = squares / static_cast<double>(root.trained.size());
  most_gain_ = 0;
  grow(root, histogram_of(root));
  if (most_gain_ < 2 * sure_gain_in_variances * variance_) ++probed_;

  if (survey && active_.size() > most_active_features) {
    std::ranges::stable_sort(active_, std::greater{}, [&](Index i) { return promise_[i]; });
    active_.resize(most_active_features);
  }
}

// One row of each stretch, and another in each survey. They stay in order.
std::span<std::uint32_t> Booster::sample_to_end(std::span<std::uint32_t> rows) const {
  if (rows.size() <= most_survey_rows) return rows;
  std::minstd_rand random{static_cast<std::uint32_t>(trees_)};
  const std::span<std::uint32_t> sample = rows.last(most_survey_rows);
  for (std::size_t i = sample.size(); i-- > 0;) {
    const std::size_t first = i * rows.size() / sample.size();
    const std::size_t end = (i + 1) * rows.size() / sample.size();
    std::swap(sample[i], rows[first + random() % (end - first)]);
  }
  return sample;
}

bool Booster::may_split(const Node& node) const {
  return node.depth < most_depth && node.trained.size() >= 2 * fewest_leaf_rows && !active_.empty();
}

// Neighbouring rows often fall in one bin, and each addition then waits for the last. Four features
// at a time fill that wait.
Booster::Histogram Booster::histogram_of(const Node& node) const {
  const std::size_t groups = (active_.size() + 3) / 4;
  Histogram histogram(4 * groups * width_);
  for (std::size_t first = 0; first < active_.size(); first += 4) {
    const auto bins = [&](std::size_t i) {
      return features_[active_[std::min(first + i, active_.size() - 1)]]->data();
    };
    const std::array<const std::uint8_t*, 4> bin{bins(0), bins(1), bins(2), bins(3)};
    Cell* const cells = histogram.data() + first * width_;
    const Index width = width_;
    for (const std::uint32_t row : node.trained) {
      const float residual = residual_[row];
      const auto add = [residual](Cell& cell) { cell = {cell.sum + residual, cell.count + 1}; };
      add(cells[bin[0][row]]);
      add(cells[width + bin[1][row]]);
      add(cells[2 * width + bin[2][row]]);
      add(cells[3 * width + bin[3][row]]);
    }
  }
  return histogram;
}

// Splitting n rows with sum s into l and r takes (sₗ − s l / n)² n / (l r) from the squared error.
Booster::Split Booster::best_split(const Node& node, const Histogram& histogram) {
  const auto rows = static_cast<double>(node.trained.size());
  const double mean = node.sum / rows;
  Split best;
  for (Index i = 0; i < std::ssize(active_); ++i) {
    const Cell* const cells = histogram.data() + i * width_;
    Split split{.feature = active_[i]};
    double left = 0;
    double left_sum = 0;
    for (Index bin = 0; bin < width_; ++bin) {
      left += cells[bin].count;
      left_sum += cells[bin].sum;
      if (left < fewest_leaf_rows) continue;
      if (rows - left < fewest_leaf_rows) break;
      const double excess = left_sum - mean * left;
      const double numerator = excess * excess * rows;
      const double denominator = left * (rows - left);
      if (numerator > split.gain * denominator && cells[bin].count > 0) {
        split = {numerator / denominator, split.feature, bin, left_sum};
      }
    }
    promise_[split.feature] = std::max(promise_[split.feature], split.gain);
    if (split.gain > best.gain) best = split;
  }
  return best;
}

// A switch shows at no single split, so where the root has no sure one, it is cut at one feature's
// median. That feature is kept for as long as the splits below it pay.
Booster::Split Booster::probe(const Node& root) const {
  const Index feature = probed_ % std::ssize(features_);
  std::array<Cell, most_bins> cells{};
  for (const std::uint32_t row : root.trained) {
    Cell& cell = cells[(*features_[feature])[row]];
    cell = {cell.sum + residual_[row], cell.count + 1};
  }
  const double half = static_cast<double>(root.trained.size()) / 2;
  Split split{.feature = feature, .left_sum = cells[0].sum};
  for (double left = cells[0].count; left + cells[split.last_left_bin + 1].count / 2 < half;) {
    const Cell& next = cells[++split.last_left_bin];
    left += next.count;
    split.left_sum += next.sum;
  }
  return split;
}

// Keeps the rows' order on each side, and returns how many went left.
std::size_t Booster::partition(std::span<std::uint32_t> rows, const Split& split) {
  const std::uint8_t* const bin = features_[split.feature]->data();
  std::size_t left = 0;
  std::size_t right = 0;
  for (const std::uint32_t row : rows) {
    const auto goes_left = static_cast<std::size_t>(bin[row] <= split.last_left_bin);
    rows[left] = row;
    spare_rows_[right] = row;
    left += goes_left;
    right += 1 - goes_left;
  }
  std::copy_n(spare_rows_.begin(), right, rows.subspan(left).begin());
  return left;
}

void Booster::grow(const Node& node, Histogram histogram) {
  Split split = may_split(node) ? best_split(node, histogram) : Split{};
  most_gain_ = std::max(most_gain_, split.gain);
  if (node.depth == 0 && may_split(node) && split.gain < sure_gain_in_variances * variance_) {
    split = probe(node);
  } else if (split.gain <= least_gain_in_variances * variance_) {
    const auto step = static_cast<float>(
        learning_rate * node.sum / (static_cast<double>(node.trained.size()) + leaf_prior_rows));
    for (const std::uint32_t row : node.trained) residual_[row] -= step;
    for (const std::uint32_t row : node.held_out) residual_[row] -= step;
    return;
  }
  gains_[split.feature] += learning_rate * (2 - learning_rate) * split.gain;

  const std::size_t trained = partition(node.trained, split);
  const std::size_t held_out = partition(node.held_out, split);
  Node small{node.trained.first(trained), node.held_out.first(held_out), split.left_sum,
             node.depth + 1};
  Node large{node.trained.subspan(trained), node.held_out.subspan(held_out),
             node.sum - split.left_sum, node.depth + 1};
  if (small.trained.size() > large.trained.size()) std::swap(small, large);
  Histogram of_small = may_split(large) ? histogram_of(small) : Histogram{};
  for (std::size_t i = 0; i < of_small.size(); ++i) {
    histogram[i] = {histogram[i].sum - of_small[i].sum, histogram[i].count - of_small[i].count};
  }
  grow(small, std::move(of_small));
  grow(large, std::move(histogram));
}

}  // namespace plantveil::attack
