// One plant's events, as messages for a topic or as lines for a file.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "live/service/plan.hpp"
#include "live/store/store.hpp"
#include "plantveil/events.hpp"

namespace plantveil::live {

/// The first line of a file of events; empty if it has none.
[[nodiscard]] std::string events_header(const Plan& plan);

class EventLog {
 public:
  /// `saved` is an earlier `state`, or empty.
  EventLog(const Plan& plan, std::string plant, std::vector<std::string> sensors,
           std::span<const double> saved);

  /// A topic hears of an event's start and of its end. A file gets one line, at the end.
  void step(const AlarmRow& row, Store& store);
  /// Writes the event that is still going on. False if there is none.
  bool finish(Store& store) const;

  [[nodiscard]] std::vector<double> state() const { return tracker_.state(); }

 private:
  void write(const Event& event, Store& store) const;

  const Plan* plan_;
  std::string plant_;
  EventTracker tracker_;
};

}  // namespace plantveil::live
