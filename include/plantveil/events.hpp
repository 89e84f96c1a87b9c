#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/api.hpp"

namespace plantveil {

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
  std::vector<Blame> sensors{};  ///< At most three, the most to blame first.
};

/// What is known of one row. The alarm alone is enough.
struct AlarmRow {
  std::optional<bool> alarm{};  ///< A row without a verdict neither starts nor ends an event.
  std::string_view time{};
  double severity = std::numeric_limits<double>::quiet_NaN();
  /// As `Detector::contributions`, or empty.
  std::span<const double> contributions{};
  /// Where there are no contributions: the position of the one sensor that is blamed.
  std::optional<std::size_t> suspect{};
};

/// Turns alarms into events. It needs no model.
class PLANTVEIL_API EventTracker {
 public:
  /// The names that contributions and suspects refer to.
  explicit EventTracker(std::vector<std::string> sensors = {});

  /// Takes the next row. Gives the event that this row shows to have ended, if any.
  std::optional<Event> step(const AlarmRow& row);

  /// The event that is still going on, as it stands.
  [[nodiscard]] std::optional<Event> current() const;
  /// Whether the last row started an event.
  [[nodiscard]] bool just_started() const { return event_ && event_->start.row == rows_; }

  /// Where it stands, to go on from there after a restart. `restore` throws InputError if the state
  /// is not that of a tracker with as many sensors.
  [[nodiscard]] std::vector<double> state() const;
  void restore(std::span<const double> state);

 private:
  std::vector<std::string> sensors_;
  std::uint64_t rows_ = 0;
  std::optional<Event> event_;
  std::vector<double> evidence_;  ///< For each sensor, over the event.
  std::vector<double> leaning_;   ///< The same, with the signs of the contributions.
};

}  // namespace plantveil
