#include "io/tables/value_cells.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <utility>

#include "io/cells/cells.hpp"
#include "io/cells/table_header.hpp"
#include "plantveil/error.hpp"
#include "text/encoding.hpp"

namespace plantveil::io {
namespace {

std::string unit_of(const Quantity& quantity) {
  return is_utf8(quantity.unit) ? std::string{quantity.unit}
                                : to_utf8(quantity.unit, default_code_page);
}

}  // namespace

ValueCells::ValueCells(std::string expected_unit) : expected_unit_(std::move(expected_unit)) {}

ValueCells::ValueCells(WordReader words) : words_(std::move(words)) {}

bool ValueCells::is_likely(const std::string& unit) const {
  return unit == expected_unit_ || is_unit(unit) || static_cast<unsigned char>(unit[0]) >= 0x80 ||
         unit == "$";
}

void ValueCells::preview(std::span<const std::string_view> cells, NumberReader& numbers) {
  std::map<std::string, std::size_t> counts;
  std::size_t meant_as_numbers = 0;
  for (const std::string_view text : cells) {
    const auto quantity = split_unit(text);
    numbers.preview(quantity ? quantity->number : text);
    if (quantity) ++counts[unit_of(*quantity)];
    if (quantity || is_number(text)) ++meant_as_numbers;
  }
  decided_ = meant_as_numbers >= 2;
  for (const auto& [unit, count] : counts) {
    if (decided_ && 2 * count > meant_as_numbers) unit_ = unit;
  }
}

CellKind ValueCells::read(std::string_view text, NumberReader& numbers, double& value) {
  if (words_ && !text.empty()) {
    value = words_(name_in({text, true}, default_code_page));
    return std::isnan(value) ? CellKind::text : CellKind::number;
  }
  const CellKind kind = numbers.read(text, value);
  decided_ = decided_ || kind == CellKind::number;
  const auto quantity = kind == CellKind::garbled ? split_unit(text) : std::nullopt;
  if (!quantity) return kind;
  const std::string unit = unit_of(*quantity);
  const bool is_set_off = text.size() > quantity->number.size() + quantity->unit.size();
  if (!std::exchange(decided_, true) && (is_set_off || is_likely(unit))) unit_ = unit;
  if (unit != unit_) return kind;
  if (!expected_unit_.empty() && unit != expected_unit_) {
    throw InputError(
        fmt::format("the cells have another unit than the model's '{}'. Convert their values, or "
                    "if the unit is the same, spell it as the model does.",
                    expected_unit_));
  }
  return numbers.read(quantity->number, value);
}

std::string_view complaint(CellKind kind) {
  if (kind == CellKind::garbled) {
    return "the cell is not a plain number, nor one with the unit of the others. Correct it, or "
           "empty it.";
  }
  if (kind == CellKind::other_mark) {
    return "the table mixes decimal points and decimal commas. Use one kind; if one of them marks "
           "thousands, give `decimal=point` or `decimal=comma`.";
  }
  return "the cell's point or comma may mark decimals or thousands. Give `decimal=point` or "
         "`decimal=comma`.";
}

}  // namespace plantveil::io
