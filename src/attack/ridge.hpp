// The linear eavesdropper: regression from sums of products, which are made once for all features.
//
// He gets every advantage. He tries several penalties on the first tiers of features and on all of
// them, and the first few features of a forward selection; the best on the scored rows counts.
#pragma once

#include <span>
#include <vector>

#include "attack/features.hpp"
#include "attack/folds.hpp"
#include "numeric/parallel.hpp"

namespace plantveil::attack {

struct LinearFit : Learnt {
  Matrix by_fold;  ///< Column f has fold f's estimate for every row, the trained ones too.
};

class Ridge {
 public:
  /// `features` and `folds` must outlive this.
  Ridge(const Features& features, const Folds& folds, const Workers& workers);

  /// From the `chosen` features, which are in rising order. `target` has a value for each row.
  [[nodiscard]] LinearFit fit(std::span<const Index> chosen, const Vector& target,
                              const Workers& workers) const;

 private:
  class NormalEquations;

  /// X'y over each fold's training rows.
  [[nodiscard]] std::vector<Vector> target_products(std::span<const Index> used,
                                                    const Vector& target,
                                                    const Workers& workers) const;
  [[nodiscard]] Matrix estimates(std::span<const Index> used, const Block& block,
                                 const Matrix& weights, const Vector& target) const;

  const Features& features_;
  const Folds& folds_;
  std::vector<Index> kept_;  ///< The features that the sums cover.
  /// For each fold, over its training rows, with X = [1, features]: the lower triangle of X'X.
  std::vector<Vector> products_;
  Vector penalty_scales_;  ///< Each column's sum of squares about its mean; 0 for the ones.
};

}  // namespace plantveil::attack
