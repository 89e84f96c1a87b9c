// Chooses the order and the rank by cross-validation over blocks of consecutive rows.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "identify/autoregression.hpp"
#include "plantveil/fit.hpp"

namespace plantveil::identify {

/// Rows near each other are alike, so whole blocks are held out, each in its turn.
inline constexpr Index folds = 10;

/// A timeline's values, standardised and with none missing.
struct Training {
  Matrix z;
  std::vector<Index> age;
  std::vector<bool> scored;  ///< For each step, whether it is fit to be predicted.
  Vector floor;              ///< As in `moments_of`.

  /// The scored steps that have `order` steps of their stretch before them.
  [[nodiscard]] std::vector<Index> targets(Index order) const;
};

/// The fewest rows from which a model of this order can be fitted and tried.
[[nodiscard]] Index rows_needed(Index columns, Index order);

/// The moments of each block of `steps`, and their sum.
struct FoldMoments {
  std::vector<Moments> blocks;
  Moments all;
};
[[nodiscard]] FoldMoments fold_moments(const Training& training, std::span<const Index> steps,
                                       Index order);

struct Selection {
  Structure structure;
  std::vector<OrderScore> orders;
};

/// The structure with the fewest states among those that predict held-out rows about as well as
/// the best. `progress` gets the share that is done.
[[nodiscard]] Selection select_structure(const Training& training, std::optional<Index> order,
                                         const std::function<void(double)>& progress);

}  // namespace plantveil::identify
