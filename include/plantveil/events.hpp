#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/event.hpp"

namespace plantveil {

/// What is known of one row. The alarm alone is enough.
struct AlarmRow {
  std::optional<bool> alarm{};  ///< A row without a verdict neither starts nor ends an event.
  std::string_view time{};
  double severity = std::numeric_limits<double>::quiet_NaN();
  /// As `Detector::contributions`, or empty.
  std::span<const double> contributions{};
  /// Where there are no contributions: the name of the one sensor that is blamed, if any.
  std::string_view suspect{};
};

/// Turns alarms into events. It needs no model.
class PLANTVEIL_API EventTracker {
 public:
  /// The names that contributions refer to. A suspect may have another.
  explicit EventTracker(std::vector<std::string> sensors = {});

  /// Takes the next row. Gives the event that this row shows to have ended, if any.
  std::optional<Event> step(const AlarmRow& row);

  /// The event that is still going on, as it stands.
  [[nodiscard]] std::optional<Event> current() const;
  /// Whether the last row started an event.
  [[nodiscard]] bool just_started() const { return event_ && event_->start.row == rows_; }

  /// Where it stands, to go on from there after a restart. `restore` throws InputError if the state
  /// is not a tracker's.
  [[nodiscard]] std::vector<double> state() const;
  void restore(std::span<const double> state);

 private:
  void weigh(const AlarmRow& row);

  std::vector<std::string> sensors_;
  std::size_t given_sensors_;  ///< The rest are suspects of the present event.
  std::uint64_t rows_ = 0;
  std::optional<Event> event_;
  std::vector<double> evidence_;  ///< For each sensor, over the event.
  std::vector<double> leaning_;   ///< The same, with the signs of the contributions.
};

}  // namespace plantveil
