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

struct ParsedTime {
  double seconds = 0;
  bool has_zone = false;
};

/// By a format of strptime, with %f for the digits of a fraction of a second.
[[nodiscard]] std::optional<ParsedTime> parse_time_as(std::string_view text,
                                                      std::string_view format);

/// The lead over UTC, in seconds, of a zone such as "+01:00", "GMT-5" or "CET".
[[nodiscard]] std::optional<double> parse_zone(std::string_view spelling);

/// "2024-01-31T15:05:09Z", to the microsecond.
[[nodiscard]] std::string iso_time(double seconds);

/// "2024-01-31 15:05:09": the same with no zone.
[[nodiscard]] std::string local_time(double seconds);
/// "15:05:09", for seconds since a midnight. The hours may pass 24.
[[nodiscard]] std::string clock_time(double seconds);

/// Whether the text is a date or a time of day, in either order of day and month.
[[nodiscard]] bool is_time(std::string_view text);
[[nodiscard]] bool is_time_of_day(std::string_view text);

/// Reads one column's dates, and learns from them whether the day or the month comes first.
class DateReader {
 public:
  explicit DateReader(std::optional<DateOrder> order)
      : order_(order), order_given_(order.has_value()) {}

  /// Learns from a later cell, without reading it.
  void preview(std::string_view text);

  /// Empty if the text is no time. Differences between results are always right: where the order
  /// would matter and is still open, it throws InputError.
  [[nodiscard]] std::optional<double> read(std::string_view text);

  /// Whether the last time named its zone.
  [[nodiscard]] bool has_zone() const { return has_zone_; }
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
  bool order_given_;
  bool has_zone_ = false;
  std::optional<Readings> open_;  // The last time, while the order is open.
  std::optional<double> last_time_;
  double correction_ = 0;
  double last_time_of_day_ = 0;
  double midnights_ = 0;
};

}  // namespace plantveil
