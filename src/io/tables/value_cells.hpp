// Reads the cells of one signal.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "io/tables/table_row.hpp"
#include "text/numbers.hpp"

namespace plantveil::io {

class ValueCells {
 public:
  /// `expected_unit` is the model's, if it has one.
  explicit ValueCells(std::string expected_unit = {});
  explicit ValueCells(WordReader words);

  /// Numbers with a unit are read only if most of these first cells have the same one; "12A" and
  /// "12B" are labels. With too few of them the first number decides, unless it may be mistyped.
  void preview(std::span<const std::string_view> cells, NumberReader& numbers);

  /// A cell with another unit than those before is garbled. Throws InputError if the unit is not
  /// the model's.
  [[nodiscard]] CellKind read(std::string_view text, NumberReader& numbers, double& value);

  /// Whether a plain number needs no `read`, since it would teach nothing.
  [[nodiscard]] bool is_settled() const { return decided_ && !words_; }
  [[nodiscard]] const std::string& unit() const { return unit_; }

 private:
  [[nodiscard]] bool is_likely(const std::string& unit) const;

  std::string expected_unit_, unit_;
  WordReader words_;
  bool decided_ = false;
};

/// What is wrong with a cell that was meant as a number, and the remedy.
[[nodiscard]] std::string_view complaint(CellKind kind);

}  // namespace plantveil::io
