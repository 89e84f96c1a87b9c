// Gradient boosting of regression trees on binned features, for squared error.
//
// A node's best split is read from a histogram of its residuals, and the larger child's histogram
// is the parent's less the smaller child's. No tree is kept: the held-out rows go down each tree
// as it grows.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "attack/folds.hpp"

namespace plantveil::attack {

/// Each row's bin of one feature.
using Bins = std::vector<std::uint8_t>;

/// Bins end at quantiles, and also at even steps, so that rare values and long tails stay apart.
[[nodiscard]] Bins binned(std::span<const double> values);

class Booster {
 public:
  /// Learns `residual` on the rows outside `held_out`. The features must outlive this.
  Booster(std::vector<const Bins*> features, const Vector& residual, const Block& held_out);

  void add_tree();

  /// What the trees so far leave of the held-out rows.
  [[nodiscard]] Vector held_out_residual() const;
  /// For each feature, the squared error that its splits took from the training rows.
  [[nodiscard]] const Vector& gains() const { return gains_; }

 private:
  struct Cell {
    float sum = 0;
    float count = 0;
  };
  using Histogram = std::vector<Cell>;  ///< The bins of each active feature in turn.
  struct Node {
    std::span<std::uint32_t> trained;
    std::span<std::uint32_t> held_out;  ///< And those that this tree does not learn from.
    double sum = 0;                     ///< Of the trained rows' residuals.
    int depth = 0;
  };
  struct Split {
    double gain = 0;
    Index feature = 0;
    Index last_left_bin = 0;
    double left_sum = 0;
  };

  [[nodiscard]] std::span<std::uint32_t> sample_to_end(std::span<std::uint32_t> rows) const;
  [[nodiscard]] bool may_split(const Node& node) const;
  [[nodiscard]] Histogram histogram_of(const Node& node) const;
  [[nodiscard]] Split best_split(const Node& node, const Histogram& histogram);
  [[nodiscard]] Split probe(const Node& root) const;
  [[nodiscard]] std::size_t partition(std::span<std::uint32_t> rows, const Split& split);
  void grow(const Node& node, Histogram histogram);

  std::vector<const Bins*> features_;
  Block held_out_;
  Index width_;  ///< Bins for each feature.
  std::vector<float> residual_;
  std::vector<std::uint32_t> rows_;
  std::vector<std::uint32_t> spare_rows_;
  std::vector<Index> active_;  ///< The features that the present tree may split on.
  Vector promise_;             ///< Each feature's best gain at any node of the last survey.
  Vector gains_;
  double variance_ = 0;   ///< Of the trained rows' residuals.
  double most_gain_ = 0;  ///< At any node of the present tree.
  Index probed_ = 0;
  Index trees_ = 0;
};

}  // namespace plantveil::attack
