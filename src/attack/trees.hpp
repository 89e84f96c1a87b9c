// The eavesdroppers with boosted trees. They too get every advantage: the number of trees that does
// best on the scored rows counts.
#pragma once

#include <span>
#include <vector>

#include "attack/booster.hpp"
#include "attack/features.hpp"
#include "numeric/parallel.hpp"

namespace plantveil::attack {

class Trees {
 public:
  /// Bins the features. `folds` must outlive this.
  Trees(const Features& features, const Folds& folds, const Workers& workers);

  /// From the `chosen` features. If `start` has a column for each fold, the trees learn what that
  /// estimate misses, and may split on it too.
  [[nodiscard]] Learnt fit(std::span<const Index> chosen, const Vector& target, const Matrix& start,
                           const Workers& workers) const;

 private:
  const Folds& folds_;
  std::vector<Bins> bins_;  ///< Empty for a feature that trees do without.
};

}  // namespace plantveil::attack
