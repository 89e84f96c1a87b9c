// The features from which eavesdroppers estimate a secret at row k.
//
// Each is the mean of one series over the rows k + from to k + to of the same run: a single row, or
// a long memory of the past or the future. Only the series' running sums are kept, so a feature
// costs no memory, and one subtraction for each row.
#pragma once

#include <span>
#include <vector>

#include "attack/intercepted.hpp"

namespace plantveil::attack {

/// Features come in this order, so that a learner can try the first few tiers alone.
enum class Tier { present, adjacent, near, memory, pattern_memory, clock };

struct Feature {
  Clue clue;
  Tier tier = Tier::present;
  Index series = 0;
  Index from = 0;
  Index to = 0;
};

class Features {
 public:
  /// Of the table's `rows`, which from here on are counted by their place in that list.
  Features(Intercepted table, std::span<const Index> rows, Index lags);

  [[nodiscard]] const std::vector<Feature>& list() const { return list_; }
  [[nodiscard]] Index rows() const { return std::ssize(places_); }

  /// Writes one feature's values from row `first` on.
  void fill(Index feature, Index first, std::span<double> values) const;
  /// A column of ones, and a column for each of `features`.
  [[nodiscard]] Matrix design_matrix(std::span<const Index> features, Index first,
                                     Index count) const;

 private:
  struct Place {
    Index row;
    Index run_first;
    Index run_last;
  };

  void add_values(Index column, Index series, Index lags);
  void add_pattern(const Clue& clue, Vector series);
  void add_levels(Index column);
  void add_gaps(const Vector& times, std::span<const Index> run_starts);
  void add_clock(const Vector& times);
  /// Returns the series' number.
  Index keep(Vector series);

  Matrix column_sums_;
  std::vector<Vector> other_sums_;
  std::vector<Place> places_;
  std::vector<Feature> list_;
};

}  // namespace plantveil::attack
