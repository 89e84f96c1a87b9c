#include "attack/ridge.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <optional>
#include <utility>

#include "numeric/linalg.hpp"

namespace plantveil::attack {
namespace {

// Relative to a feature's variance. The least leaves even a nearly exact relation usable.
constexpr std::array all_penalties{1e-10, 1e-3, 1e-1, 10.0, 1e-5, 1e-2, 1.0};
// Each takes a factorisation, so with more features than this only the first four are tried.
constexpr Index most_features_for_all_penalties = 1000;
constexpr Index most_selected = 64;
constexpr Index selection_trials = std::bit_width(std::size_t{most_selected});
constexpr Index rows_at_once = 512;

// Memory grows with the square of the features, so a very wide table loses some tiers.
std::vector<Index> affordable_features(const std::vector<Feature>& list) {
  constexpr Index most_features = 3500;
  std::vector<Index> kept;
  for (Index i = 0; i < std::ssize(list); ++i) kept.push_back(i);
  for (const Tier tier : {Tier::pattern_memory, Tier::near, Tier::memory, Tier::adjacent}) {
    if (std::ssize(kept) <= most_features) break;
    std::erase_if(kept, [&](Index i) { return list[i].tier == tier; });
  }
  return kept;
}

// Where entry (row, column) of a lower triangle stands when its columns follow one another.
Index packed_place(Index size, Index row, Index column) {
  return column * size - column * (column + 1) / 2 + row;
}

// How many columns of [1, features] there are up to the end of each tier.
std::vector<Index> tier_widths(const std::vector<Feature>& list, std::span<const Index> used) {
  std::vector<Index> widths;
  for (Index i = 1; i < std::ssize(used); ++i) {
    if (list[used[i]].tier != list[used[i - 1]].tier) widths.push_back(1 + i);
  }
  widths.push_back(1 + std::ssize(used));
  return widths;
}

// For L L' = X'X, the weights that use only the first `widths` columns of X. The leading part of a
// triangular factor is the factor of the leading part.
Matrix nested_weights(const Matrix& L, const Vector& target_products,
                      std::span<const Index> widths) {
  const Vector whitened = solve_lower(L, Matrix(target_products));
  Matrix leading = Matrix::Zero(L.rows(), std::ssize(widths));
  for (Index j = 0; j < leading.cols(); ++j) {
    leading.col(j).head(widths[j]) = whitened.head(widths[j]);
  }
  return solve_lower_adjoint(L, std::move(leading));
}

// Turns sums over each block into sums over all but each fold's block, and returns their total.
Vector leave_each_out(std::vector<Vector>& sums, const Folds& folds) {
  Vector all = Vector::Zero(sums.front().size());
  for (const Vector& one : sums) all += one;
  sums.erase(sums.begin(), sums.begin() + folds.unscored);
  for (Vector& one : sums) one = all - one;
  return all;
}

// Calls `use` with the first row and the count of each of the few rows that are in memory at once.
template <class Use>
void for_each_part(const Block& block, const Use& use) {
  const Index end = block.first + block.size;
  for (Index first = block.first; first < end; first += rows_at_once) {
    use(first, std::min(rows_at_once, end - first));
  }
}

}  // namespace

// Those of one fold, for some of the columns.
class Ridge::NormalEquations {
 public:
  NormalEquations(const Ridge& ridge, Index fold, const std::vector<Index>& columns,
                  const Vector& target_products)
      : products_(ridge.products_[fold]),
        columns_(columns),
        all_(ridge.penalty_scales_.size()),
        scales_(ridge.penalty_scales_(columns)),
        target_products_(target_products) {}

  [[nodiscard]] Matrix ridge_weights(double penalty, std::span<const Index> widths) const {
    const Index size = scales_.size();
    Matrix normal = Matrix::Zero(size, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) normal(i, j) = product(i, j);
    }
    normal.diagonal() += penalty * scales_;
    const std::optional<Matrix> L = cholesky(std::move(normal));
    if (!L) return Matrix::Zero(size, std::ssize(widths));  // Rounding outweighs this penalty.
    return nested_weights(*L, target_products_, widths);
  }

  // Least squares on the best 1, 2, 4, ... features: a Cholesky factorisation that pivots on the
  // column which takes most from the error. That amount is added to `gains`.
  [[nodiscard]] Matrix selected_weights(Eigen::Ref<Vector> gains) const {
    const Index size = scales_.size();
    Matrix factor(size, std::min(size, 1 + most_selected));
    Vector unexplained(size);
    for (Index i = 0; i < size; ++i) unexplained[i] = product(i, i);
    Vector covariance = target_products_;
    std::vector<Index> order;
    for (Index next = 0; next >= 0 && std::ssize(order) < factor.cols();) {
      const Index k = std::ssize(order);
      order.push_back(next);
      gains[next] += covariance[next] * covariance[next] / unexplained[next];
      Vector column(size);
      for (Index i = 0; i < size; ++i) column[i] = product(std::max(i, next), std::min(i, next));
      if (k > 0) column -= factor.leftCols(k) * Vector(factor.row(next).head(k));
      const double pivot = std::sqrt(unexplained[next]);
      factor.col(k) = column / pivot;
      covariance -= factor.col(k) * (covariance[next] / pivot);
      unexplained -= factor.col(k).cwiseAbs2();
      next = most_useful(covariance, unexplained);
    }

    const Index count = std::ssize(order);
    std::vector<Index> widths;
    for (Index n = 1; n <= most_selected; n *= 2) widths.push_back(std::min(1 + n, count));
    Matrix weights = Matrix::Zero(size, selection_trials);
    weights(order, Eigen::all) =
        nested_weights(factor(order, Eigen::seqN(0, count)), target_products_(order), widths);
    return weights;
  }

 private:
  [[nodiscard]] double product(Index row, Index column) const {
    return products_[packed_place(all_, columns_[row], columns_[column])];
  }

  // Negative if the chosen columns already span all the others.
  [[nodiscard]] Index most_useful(const Vector& covariance, const Vector& unexplained) const {
    Index best = -1;
    double most = 0;
    for (Index i = 1; i < scales_.size(); ++i) {
      if (unexplained[i] <= 1e-9 * scales_[i]) continue;
      if (const double gain = covariance[i] * covariance[i] / unexplained[i]; gain > most) {
        most = gain;
        best = i;
      }
    }
    return best;
  }

  const Vector& products_;
  const std::vector<Index>& columns_;
  Index all_;
  Vector scales_;
  const Vector& target_products_;
};

Ridge::Ridge(const Features& features, const Folds& folds, const Workers& workers)
    : features_(features),
      folds_(folds),
      kept_(affordable_features(features.list())),
      products_(folds.blocks.size()) {
  const Index size = 1 + std::ssize(kept_);
  for_each_index(workers, "summing products", folds.blocks.size(), [&](std::size_t b) {
    Matrix sums = Matrix::Zero(size, size);
    for_each_part(folds.blocks[b], [&](Index first, Index count) {
      const Matrix X = features.design_matrix(kept_, first, count);
      sums.selfadjointView<Eigen::Lower>().rankUpdate(X.transpose());
    });
    products_[b].resize(size * (size + 1) / 2);
    for (Index j = 0; j < size; ++j) {
      products_[b].segment(packed_place(size, j, j), size - j) = sums.col(j).tail(size - j);
    }
  });

  const Vector all = leave_each_out(products_, folds);
  penalty_scales_ = Vector::Zero(size);
  for (Index j = 1; j < size; ++j) {
    // The floors keep the penalty of a constant feature above the rounding of its sums.
    const double squares = all[packed_place(size, j, j)];
    penalty_scales_[j] =
        std::max({squares - all[j] * all[j] / all[0], 1e-4 * squares, 1e-12 * all[0]});
  }
}

std::vector<Vector> Ridge::target_products(std::span<const Index> used, const Vector& target,
                                           const Workers& workers) const {
  std::vector<Vector> sums(folds_.blocks.size(), Vector::Zero(1 + std::ssize(used)));
  for_each_index(workers, "regressing", sums.size(), [&](std::size_t b) {
    for_each_part(folds_.blocks[b], [&](Index first, Index count) {
      sums[b] +=
          features_.design_matrix(used, first, count).transpose() * target.segment(first, count);
    });
  });
  leave_each_out(sums, folds_);
  return sums;
}

// A wild reading must not spoil the score: no estimate lies outside the secret's range.
Matrix Ridge::estimates(std::span<const Index> used, const Block& block, const Matrix& weights,
                        const Vector& target) const {
  Matrix result(block.size, weights.cols());
  for_each_part(block, [&](Index first, Index count) {
    result.middleRows(first - block.first, count) =
        features_.design_matrix(used, first, count) * weights;
  });
  return result.cwiseMax(target.minCoeff()).cwiseMin(target.maxCoeff());
}

LinearFit Ridge::fit(std::span<const Index> chosen, const Vector& target,
                     const Workers& workers) const {
  std::vector<Index> used;
  std::vector<Index> columns{0};
  for (Index i = 0; i < std::ssize(kept_); ++i) {
    if (!std::ranges::binary_search(chosen, kept_[i])) continue;
    used.push_back(kept_[i]);
    columns.push_back(1 + i);
  }
  const std::vector<Index> widths = tier_widths(features_.list(), used);
  const Index size = std::ssize(columns);
  const Index folds = folds_.count();
  const std::span<const double> penalties = std::span{all_penalties}.first(
      size > most_features_for_all_penalties ? 4 : all_penalties.size());
  const Index trials = std::ssize(penalties) * std::ssize(widths) + selection_trials;

  const std::vector<Vector> with_target = target_products(used, target, workers);
  std::vector<Matrix> weights(folds, Matrix(size, trials));
  Matrix gains = Matrix::Zero(size, folds);
  for_each_index(workers, "regressing", folds * (penalties.size() + 1), [&](std::size_t task) {
    const Index fold = static_cast<Index>(task) % folds;
    const Index way = static_cast<Index>(task) / folds;
    const NormalEquations equations{*this, fold, columns, with_target[fold]};
    const Matrix some = way < std::ssize(penalties)
                            ? equations.ridge_weights(penalties[way], widths)
                            : equations.selected_weights(gains.col(fold));
    weights[fold].middleCols(way * std::ssize(widths), some.cols()) = some;
  });

  Matrix errors(trials, folds);
  for_each_index(workers, "regressing", folds, [&](std::size_t task) {
    const auto fold = static_cast<Index>(task);
    const Block& block = folds_.held_out(fold);
    const Matrix tried = estimates(used, block, weights[fold], target);
    for (Index trial = 0; trial < trials; ++trial) {
      errors(trial, fold) =
          (tried.col(trial) - target.segment(block.first, block.size)).squaredNorm();
    }
  });
  Index best = 0;
  errors.rowwise().sum().minCoeff(&best);

  Matrix best_weights(size, folds);
  for (Index fold = 0; fold < folds; ++fold) best_weights.col(fold) = weights[fold].col(best);
  LinearFit fit;
  fit.by_fold.resize(folds_.rows(), folds);
  for_each_index(workers, "regressing", folds_.blocks.size(), [&](std::size_t b) {
    const Block& block = folds_.blocks[b];
    fit.by_fold.middleRows(block.first, block.size) = estimates(used, block, best_weights, target);
  });
  fit.estimate.resize(folds_.scored_rows());
  for (Index fold = 0; fold < folds; ++fold) {
    const Block& block = folds_.held_out(fold);
    fit.estimate.segment(block.first - folds_.held_out(0).first, block.size) =
        fit.by_fold.col(fold).segment(block.first, block.size);
  }
  fit.reliance = Vector::Zero(std::ssize(features_.list()));
  for (Index j = 1; j < size; ++j) fit.reliance[used[j - 1]] = gains.row(j).sum();
  return fit;
}

}  // namespace plantveil::attack
