#pragma once

#include <optional>
#include <string>
#include <vector>

#include "plantveil/callbacks.hpp"

namespace plantveil {

enum class DateOrder { day_first, month_first, year_first };
enum class SamplesIn { rows, columns };

/// Settles what a table leaves ambiguous. Whatever is left empty is found from the table.
struct TableOptions {
  std::optional<char> separator{};  ///< ' ' stands for runs of blanks.
  std::optional<char> decimal{};    ///< '.' or ','.
  std::string encoding{};           ///< A name that iconv knows, such as "cp1251".
  std::string time{};               ///< The time column's name, or "none".
  std::optional<DateOrder> date_order{};
  /// Names for the columns of a table without a header; "c1", "c2", ... by default.
  std::vector<std::string> columns{};
  std::optional<SamplesIn> samples_in{};
  bool row_names = false;  ///< Each row starts with a label that the header does not name.
  long skip_lines = 0;     ///< Lines to ignore at the top.
  NoteHandler on_note{};

  std::string time_zone{};    ///< Of times that name none: "Europe/Berlin" or "+01:00".
  std::string time_format{};  ///< As for strptime, with %f for a fraction of a second.
  std::string sheet{};        ///< A workbook's sheet, by name or number.
  /// Values that stand for no value, besides those that `fit` finds. With an empty list it looks
  /// for none.
  std::optional<std::vector<double>> missing_codes{};
  /// The columns of a long table that name each reading's signal, as "a,b"; or "none".
  std::string tag{};
  std::string value{};    ///< Its columns of values.
  std::string quality{};  ///< Its column of qualities, or "none".
  std::string good{};     ///< The qualities that are good, as "192,Good".
  std::string run{};      ///< A column whose value changes where a new run starts.
};

}  // namespace plantveil
