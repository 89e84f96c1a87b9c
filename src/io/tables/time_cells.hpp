// Reads a table's times, and writes others in the same manner.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells/cell_rows.hpp"
#include "io/tables/table_row.hpp"
#include "io/tables/time_zone.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

namespace plantveil::io {

class TimeCells {
 public:
  /// A zone in a cell comes first, then the options', the header's and the model's.
  TimeCells(TimeColumn column, const CellRows& rows, const TableOptions& options,
            const TableRequest& request);

  /// The time of the last row; NaN if it has none. With `may_share`, a time that is spelt like the
  /// one before is the same moment, even in an hour that comes twice.
  [[nodiscard]] double read(const Cells& row, NumberReader& numbers, bool may_share = false);
  /// The last time, as a text that needs no option to be read back.
  [[nodiscard]] std::string_view text();
  /// Any time, in the manner of the table's.
  [[nodiscard]] std::string text_of(double time) const;

  [[nodiscard]] const TimeColumn& column() const { return column_; }
  [[nodiscard]] bool is_number() const { return kind_ == Kind::number; }
  /// What to add to all times so far; see DateReader.
  [[nodiscard]] double correction() const { return dates_.correction(); }
  /// Whether the times rest on the guess that the day comes first.
  [[nodiscard]] bool assumed() const { return dates_.assumed(); }
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

 private:
  enum class Kind { unknown, number, clock, date };

  [[nodiscard]] std::optional<double> read_number(NumberReader& numbers);
  [[nodiscard]] std::optional<double> read_date();
  void watch_for_clock_change(double time);

  TimeColumn column_;
  const CellRows& rows_;
  std::string format_;
  bool absolute_, year_first_;
  DateReader dates_;
  std::optional<LocalClock> clock_;
  Kind kind_ = Kind::unknown;

  std::string spelling_, buffer_;
  double time_;
  double number_ = 0;
  bool has_zone_ = false, is_plain_ = true;
  double last_date_, longest_interval_ = 0;
  std::vector<std::string> notes_;
};

inline constexpr std::string_view open_date_order =
    "the dates may have the day or the month first. Give `date_order=day-first` or "
    "`date_order=month-first`.";

}  // namespace plantveil::io
