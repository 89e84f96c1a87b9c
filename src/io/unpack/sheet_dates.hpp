// A workbook keeps a date as a number of days, and only the cell's format tells that it is one.
#pragma once

#include <string>
#include <string_view>

namespace plantveil::io {

enum class CellFormat { number, date, clock, elapsed };

/// `code` is a format such as "yyyy-mm-dd"; without one, `id` is one of the built-in formats.
[[nodiscard]] CellFormat cell_format(long id, std::string_view code);

/// "2024-01-31 15:05:09", or "15:05:09", to the millisecond. Empty if the number is no date.
[[nodiscard]] std::string date_text(double days, CellFormat format, bool counts_from_1904);

}  // namespace plantveil::io
