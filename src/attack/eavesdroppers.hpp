// Eavesdroppers who learn a secret from a released table, with the truth in hand for some rows, and
// are scored on others. None of them uses a model of the plant.
//
//   "linear"     ridge regression
//   "nonlinear"  boosted trees that learn what the linear one misses
//   "trees"      boosted trees alone
//
// They see the values and blanks of the rows around, running means of the past and the future, the
// gaps between the rows' times, and the clock.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "attack/features.hpp"
#include "attack/folds.hpp"
#include "attack/intercepted.hpp"
#include "attack/ridge.hpp"
#include "attack/trees.hpp"
#include "numeric/parallel.hpp"
#include "plantveil/secrecy.hpp"

namespace plantveil::attack {

struct Options {
  Index lags = 3;  ///< Single rows on each side that the linear eavesdropper sees. Trees see one.
  /// Of more rows than this, so many are taken, from all over the table. Time goes with this.
  Index most_rows = 50'000;
  /// The rows to train on and the rows to score, each in rising order. If both are empty, all rows
  /// are scored, by cross-validation over five blocks.
  std::vector<Index> training_rows{};
  std::vector<Index> scored_rows{};
  Workers workers{};  ///< Its progress starts afresh many times.
};

/// Who takes part in an attack, and whether they look at the clock.
struct Means {
  bool trees = true;
  bool clock = true;
};

struct Attempt {
  std::string_view name;
  MeasuredR2 r2;
};

struct Recovery {
  std::vector<Attempt> attempts;  ///< In the order above.
  Attempt best;
  Vector estimate;            ///< The best one's, for each of `scored_rows()`.
  std::vector<Clue> leads{};  ///< The clues that were of use in training, the most useful first.
};

inline constexpr Index fewest_rows = 50;

/// Whether the secret is known in `fewest_rows` rows, and varies there.
[[nodiscard]] bool can_attack(const Vector& secret);

/// What all attacks on one table share is worked out once, so many sets of columns can be tried.
class Eavesdroppers {
 public:
  /// `secret` has a value for each row of the table. Rows where it is NaN are neither trained on
  /// nor scored, but are seen from their neighbours. Throws InputError if too few are left, or the
  /// secret does not vary in the scored ones.
  Eavesdroppers(Intercepted table, const Vector& secret, const Options& options = {});
  Eavesdroppers(const Eavesdroppers&) = delete;
  Eavesdroppers& operator=(const Eavesdroppers&) = delete;

  /// With these columns of the table, and its times.
  [[nodiscard]] Recovery attack(std::span<const Index> columns, const Means& means = {});
  [[nodiscard]] Recovery attack_all(const Means& means = {});
  /// With nothing but these.
  [[nodiscard]] Recovery attack_with(std::span<const Clue> clues, bool trees = true);

  /// What the clock alone reveals: the time of day, and whether it is a weekend. Nothing if the
  /// table has no times, or they span less than two days.
  [[nodiscard]] std::optional<MeasuredR2> control();

  /// For a secret that takes a few values: the mean, over those, of the share of its rows in which
  /// it is guessed from all the clues. `recovery` is that of `attack_all`.
  [[nodiscard]] double balanced_accuracy(std::span<const double> levels, const Recovery& recovery);

  /// All that the table has to offer.
  [[nodiscard]] std::vector<Clue> clues() const;
  [[nodiscard]] std::span<const Index> scored_rows() const;
  /// The secret in those rows.
  [[nodiscard]] Vector truth() const { return secret_.tail(folds_.scored_rows()); }

 private:
  [[nodiscard]] Recovery learn(std::span<const Clue> clues, const Vector& secret, bool trees);
  [[nodiscard]] std::vector<Clue> ranked(const Vector& reliance) const;

  Workers workers_;
  Folds folds_;
  std::vector<Index> rows_;  ///< Of the table, in the order of the blocks.
  Vector secret_;
  Features features_;
  std::optional<Ridge> ridge_;
  std::optional<Trees> trees_;
};

}  // namespace plantveil::attack
