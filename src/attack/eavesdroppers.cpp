#include "attack/eavesdroppers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <random>
#include <utility>

#include "attack/scores.hpp"
#include "plantveil/error.hpp"

namespace plantveil::attack {
namespace {

constexpr Index cross_validation_blocks = 5;

// At most `most` of the rows in which the secret is known. One is drawn from each stretch, since an
// even stride could fall in step with a cycle of the plant.
std::vector<Index> usable_rows(std::vector<Index> rows, const Vector& secret, Index most) {
  std::erase_if(rows, [&](Index row) { return !std::isfinite(secret[row]); });
  const Index count = std::ssize(rows);
  if (count <= most) return rows;
  std::mt19937_64 random;
  for (Index i = 0; i < most; ++i) {
    const Index first = i * count / most;
    rows[i] = rows[first + static_cast<Index>(random() % ((i + 1) * count / most - first))];
  }
  rows.resize(most);
  return rows;
}

// Returns the table's rows in the order of the blocks that it writes to `folds`.
std::vector<Index> deal_rows(const Intercepted& table, const Vector& secret, const Options& options,
                             Folds& folds) {
  const auto outside = [&](Index row) { return row < 0 || row >= secret.size(); };
  if (secret.size() != table.values.rows() ||
      (table.times.size() != 0 && table.times.size() != secret.size()) ||
      std::ranges::any_of(options.training_rows, outside) ||
      std::ranges::any_of(options.scored_rows, outside)) {
    throw InputError("the secret, the times and the chosen rows do not fit the released table.");
  }
  const Index most = std::max(options.most_rows, fewest_rows);
  std::vector<Index> rows(secret.size());
  std::iota(rows.begin(), rows.end(), 0);
  const bool crossed = options.training_rows.empty() && options.scored_rows.empty();
  rows = usable_rows(crossed ? rows : options.training_rows, secret, most);
  const std::vector<Index> scored = crossed ? rows : usable_rows(options.scored_rows, secret, most);
  const Index count = std::ssize(rows);
  if (count < fewest_rows || !can_attack(secret(scored))) {
    throw InputError(fmt::format(
        "an eavesdropper needs a private signal that varies, with at least {} rows to learn from "
        "and as many to be scored on. Use a longer log.",
        fewest_rows));
  }

  const Index blocks = crossed ? cross_validation_blocks : 2;  // Two, for two cores.
  for (Index b = 0; b < blocks; ++b) {
    folds.blocks.push_back({b * count / blocks, (b + 1) * count / blocks - b * count / blocks});
  }
  if (!crossed) {
    folds.unscored = blocks;
    folds.blocks.push_back({count, std::ssize(scored)});
    rows.insert(rows.end(), scored.begin(), scored.end());
  }
  return rows;
}

}  // namespace

bool can_attack(const Vector& secret) {
  Index known = 0;
  bool varies = false;
  double last = 0;
  for (const double value : secret) {
    if (!std::isfinite(value)) continue;
    varies = varies || (known > 0 && value != last);
    last = value;
    ++known;
  }
  return known >= fewest_rows && varies;
}

Eavesdroppers::Eavesdroppers(Intercepted table, const Vector& secret, const Options& options)
    : workers_(options.workers),
      rows_(deal_rows(table, secret, options, folds_)),
      secret_(secret(rows_)),
      features_(std::move(table), rows_, options.lags) {}

std::span<const Index> Eavesdroppers::scored_rows() const {
  return std::span{rows_}.last(folds_.scored_rows());
}

std::vector<Clue> Eavesdroppers::clues() const {
  std::vector<Clue> all;
  for (const Feature& feature : features_.list()) {
    if (feature.from == 0 && std::ranges::find(all, feature.clue) == all.end()) {
      all.push_back(feature.clue);
    }
  }
  return all;
}

Recovery Eavesdroppers::attack(std::span<const Index> columns, const Means& means) {
  std::vector<Clue> seen = clues();
  std::erase_if(seen, [&](const Clue& clue) {
    if (clue.kind == Clue::Kind::clock) return !means.clock;
    return clue.kind != Clue::Kind::gaps && std::ranges::count(columns, clue.column) == 0;
  });
  return attack_with(seen, means.trees);
}

Recovery Eavesdroppers::attack_all(const Means& means) {
  std::vector<Clue> seen = clues();
  if (!means.clock) std::erase(seen, Clue{Clue::Kind::clock});
  return attack_with(seen, means.trees);
}

std::optional<MeasuredR2> Eavesdroppers::control() {
  const std::vector<Clue> clock{{Clue::Kind::clock}};
  if (std::ranges::count(clues(), clock.front()) == 0) return std::nullopt;
  return attack_with(clock).best.r2;
}

Recovery Eavesdroppers::attack_with(std::span<const Clue> clues, bool trees) {
  return learn(clues, secret_, trees);
}

// The guess is the level whose estimated probability stands highest above its share of the rows.
double Eavesdroppers::balanced_accuracy(std::span<const double> levels, const Recovery& recovery) {
  const Index count = std::ssize(levels);
  Matrix is_level(folds_.scored_rows(), count);
  Matrix odds(is_level.rows(), count);
  for (Index j = 0; j < count; ++j) {
    const Vector indicator = (secret_.array() == levels[j]).cast<double>();
    is_level.col(j) = indicator.tail(is_level.rows());
    if (count == 2) {
      odds.col(j) = (recovery.estimate.array() - levels[1 - j]) / (levels[j] - levels[1 - j]);
    } else {
      odds.col(j) = learn(clues(), indicator, true).estimate;
    }
    odds.col(j) /= indicator.mean();
  }
  Vector hits = Vector::Zero(count);
  for (Index row = 0; row < odds.rows(); ++row) {
    Index guess = 0;
    odds.row(row).maxCoeff(&guess);
    hits[guess] += is_level(row, guess);
  }
  return hits.cwiseQuotient(is_level.colwise().sum().transpose()).mean();
}

Recovery Eavesdroppers::learn(std::span<const Clue> clues, const Vector& secret, bool trees) {
  std::vector<Index> chosen;
  for (Index i = 0; i < std::ssize(features_.list()); ++i) {
    if (std::ranges::find(clues, features_.list()[i].clue) != clues.end()) chosen.push_back(i);
  }
  const double mean = secret.mean();
  const double reach = (secret.array() - mean).abs().maxCoeff();
  const Vector target = (secret.array() - mean) / reach;
  Recovery recovery;
  Vector reliance = Vector::Zero(std::ssize(features_.list()));
  const auto score = [&](std::string_view name, const Learnt& learnt) {
    const Attempt attempt{name, r_squared(target.tail(folds_.scored_rows()), learnt.estimate)};
    if (recovery.attempts.empty() || attempt.r2.value > recovery.best.r2.value + 1e-6) {
      recovery.best = attempt;
      recovery.estimate = mean + reach * learnt.estimate.array();
    }
    recovery.attempts.push_back(attempt);
    reliance += learnt.reliance;
  };

  if (!ridge_) ridge_.emplace(features_, folds_, workers_);
  const LinearFit linear = ridge_->fit(chosen, target, workers_);
  score("linear", linear);
  if (trees) {
    if (!trees_) trees_.emplace(features_, folds_, workers_);
    score("nonlinear", trees_->fit(chosen, target, linear.by_fold, workers_));
    score("trees", trees_->fit(chosen, target, {}, workers_));
  }
  recovery.leads = ranked(reliance);
  return recovery;
}

std::vector<Clue> Eavesdroppers::ranked(const Vector& reliance) const {
  std::vector<std::pair<Clue, double>> sums;
  for (Index i = 0; i < reliance.size(); ++i) {
    if (reliance[i] <= 0) continue;
    const Clue& clue = features_.list()[i].clue;
    auto sum = std::ranges::find(sums, clue, &std::pair<Clue, double>::first);
    if (sum == sums.end()) sum = sums.insert(sum, {clue, 0.0});
    sum->second += reliance[i];
  }
  std::ranges::stable_sort(sums, std::greater{}, &std::pair<Clue, double>::second);
  std::vector<Clue> leads;
  leads.reserve(sums.size());
  for (const auto& sum : sums) leads.push_back(sum.first);
  return leads;
}

}  // namespace plantveil::attack
