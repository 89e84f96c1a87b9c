#pragma once

#include <optional>
#include <string>
#include <vector>

#include "plantveil/callbacks.hpp"

namespace plantveil {

enum class DateOrder { day_first, month_first };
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
};

}  // namespace plantveil
