#include "attack/trees.hpp"

#include <utility>

namespace plantveil::attack {
namespace {

constexpr Index trees_per_look = 4;
constexpr Index most_looks = 36;
// Boosting ends after so many looks that have together added less than this to R².
constexpr Index patience = 3;
constexpr double least_progress = 0.002;

std::span<const double> all_of(const Vector& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

// Adds trees to all folds in step, and returns the scored rows' residual where it was least.
Vector least_residual(std::vector<Booster>& boosters, const Folds& folds, double total_squares,
                      const Workers& workers) {
  const auto residual = [&] {
    Vector all(folds.scored_rows());
    for (Index fold = 0; fold < folds.count(); ++fold) {
      const Block& block = folds.held_out(fold);
      all.segment(block.first - folds.held_out(0).first, block.size) =
          boosters[fold].held_out_residual();
    }
    return all;
  };
  Vector least = residual();
  double to_beat = least.squaredNorm();
  for (Index look = 0, idle = 0; look < most_looks && idle < patience; ++look) {
    for_each_index(workers, "boosting", boosters.size(), [&](std::size_t fold) {
      for (Index tree = 0; tree < trees_per_look; ++tree) boosters[fold].add_tree();
    });
    if (Vector now = residual(); now.squaredNorm() < least.squaredNorm()) least = std::move(now);
    ++idle;
    if (least.squaredNorm() < to_beat - least_progress * total_squares) {
      to_beat = least.squaredNorm();
      idle = 0;
    }
  }
  return least;
}

}  // namespace

Trees::Trees(const Features& features, const Folds& folds, const Workers& workers)
    : folds_(folds), bins_(features.list().size()) {
  for_each_index(workers, "binning", bins_.size(), [&](std::size_t i) {
    if (features.list()[i].tier == Tier::near) return;
    std::vector<double> values(features.rows());
    features.fill(static_cast<Index>(i), 0, values);
    bins_[i] = binned(values);
  });
}

Learnt Trees::fit(std::span<const Index> chosen, const Vector& target, const Matrix& start,
                  const Workers& workers) const {
  std::vector<Index> used;
  std::vector<const Bins*> features;
  for (const Index feature : chosen) {
    if (bins_[feature].empty()) continue;
    used.push_back(feature);
    features.push_back(&bins_[feature]);
  }

  std::vector<Bins> start_bins(start.cols());
  std::vector<Booster> boosters;
  for (Index fold = 0; fold < folds_.count(); ++fold) {
    const Block& block = folds_.held_out(fold);
    std::vector<const Bins*> seen = features;
    Vector residual = target;
    if (start.cols() > 0) {
      start_bins[fold] = binned(all_of(start.col(fold)));
      seen.push_back(&start_bins[fold]);
      residual -= start.col(fold);
    } else {
      residual.array() -= (target.sum() - target.segment(block.first, block.size).sum()) /
                          static_cast<double>(target.size() - block.size);
    }
    boosters.emplace_back(std::move(seen), residual, block);
  }

  const Vector scored = target.tail(folds_.scored_rows());
  const double total_squares = (scored.array() - scored.mean()).square().sum();
  Learnt learnt{.estimate = scored - least_residual(boosters, folds_, total_squares, workers),
                .reliance = Vector::Zero(std::ssize(bins_))};
  for (const Booster& booster : boosters) {
    for (Index i = 0; i < std::ssize(used); ++i) learnt.reliance[used[i]] += booster.gains()[i];
  }
  return learnt;
}

}  // namespace plantveil::attack
