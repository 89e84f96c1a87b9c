// What the detector reads straight from the columns: whether the plant is off, and whether its
// invariants hold.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "filter/state_reader.hpp"
#include "model/digits.hpp"
#include "plantveil/monitoring.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

class ColumnWatch {
 public:
  /// Invariants hold only for raw data.
  ColumnWatch(const Plant& plant, bool with_invariants);

  /// Whether there is nothing to watch.
  [[nodiscard]] bool idle() const { return off_.empty() && checks_.empty(); }
  /// The channels, then the `extra` columns.
  [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
  [[nodiscard]] const std::vector<std::string>& extra() const { return extra_; }

  /// `extra` is empty, or has a value for each of those columns.
  void step(const Sample& sample, std::span<const double> extra);
  /// After a gap, the earlier rows are not the ones that the invariants mean.
  void forget_rows();

  [[nodiscard]] bool off() const;
  [[nodiscard]] Index broken() const;
  /// Puts the blame for each broken invariant on one of its columns.
  void blame(std::span<double> contributions) const;

  void save(std::vector<double>& state) const;
  void restore(StateReader& state);

 private:
  struct PlacedCondition {
    Condition condition;
    Index column;
  };
  struct Check {
    Invariant invariant;
    std::vector<Index> columns;  ///< Of its terms.
    std::optional<PlacedCondition> when;
    int side = 0;  ///< 1 if the last row's sum was too high, −1 if too low.
  };

  Index place(const std::string& name);
  [[nodiscard]] int side_of(const Check& check) const;

  std::vector<std::string> columns_, extra_;
  std::vector<PlacedCondition> off_;
  std::vector<Check> checks_;
  std::vector<Index> summed_;  ///< The columns that are in some term.
  std::vector<WrittenDigits> digits_;
  Matrix rows_;  ///< A row for each column, and a column for each lag. NaN if unknown.
};

}  // namespace plantveil
