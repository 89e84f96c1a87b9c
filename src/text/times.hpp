// Times as tables and messages spell them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "plantveil/table_options.hpp"

namespace plantveil {

/// A numeric time in seconds: one of the size of epoch milli-, micro- or nanoseconds is scaled, and
/// any other is kept.
[[nodiscard]] double epoch_seconds(double number);

/// Seconds since 1970 for a date with an optional time of day and zone (UTC if it has none), or
/// since midnight for a time of day alone. Empty for any other text, plain numbers included, and
/// for a date such as 01/02/2024 unless `order` is given.
[[nodiscard]] std::optional<double> parse_time(std::string_view text,
                                               std::optional<DateOrder> order = {});

/// "2024-01-31T15:05:09Z", to the microsecond.
[[nodiscard]] std::string iso_time(double seconds);

/// Whether the text is a date or a time of day, in either order of day and month.
[[nodiscard]] bool is_time(std::string_view text);
[[nodiscard]] bool is_time_of_day(std::string_view text);

/// Reads one column's dates, and learns from them whether the day or the month comes first.
class DateReader {
 public:
  explicit DateReader(std::optional<DateOrder> order) : order_(order) {}

  /// Learns from a later cell, without reading it.
  void preview(std::string_view text);

  /// Empty if the text is no time. Differences between results are always right: where the order
  /// would matter and is still open, it throws InputError.
  [[nodiscard]] std::optional<double> read(std::string_view text);

  /// What to add to all results, if the order that was assumed at first proved wrong.
  [[nodiscard]] double correction() const { return correction_; }
  /// Whether the results rest on the assumption that the day comes first.
  [[nodiscard]] bool assumed() const {
    return !order_ && open_ && open_->day_first != open_->month_first;
  }

 private:
  struct Readings {
    double day_first, month_first;
  };
  void settle(DateOrder order);
  void check_year_is_last(bool short_year, double time);

  std::optional<DateOrder> order_;
  std::optional<Readings> open_;  // The last time, while the order is open.
  std::optional<double> last_time_;
  double correction_ = 0;
  double last_time_of_day_ = 0;
  double midnights_ = 0;
};

}  // namespace plantveil
