#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace plantveil {

/// An event names at most this many sensors.
inline constexpr std::size_t most_blamed = 3;

struct Blame {
  std::string sensor;
  double share = 0;   ///< Of the event's evidence against all sensors.
  int direction = 0;  ///< 1 if it reads too high, −1 if too low, 0 if that is not known.
};

/// One row of a record.
struct RowMark {
  std::uint64_t row = 0;  ///< Counted from 1.
  std::string time{};     ///< As it was given; empty if it was not.
};

/// One episode of alarms: from a row in alarm to the last one before a verdict of none.
struct Event {
  RowMark start{};
  RowMark end{};
  RowMark peak{};
  /// The largest statistic over its threshold; NaN if only the alarms are known.
  double severity = std::numeric_limits<double>::quiet_NaN();
  std::uint64_t alarms = 0;      ///< Rows in alarm.
  bool ended = false;            ///< False while the alarm is still on.
  std::vector<Blame> sensors{};  ///< The most to blame first.
};

}  // namespace plantveil
