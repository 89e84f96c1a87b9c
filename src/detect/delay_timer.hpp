#pragma once

#include <cstdint>

#include "plantveil/rule.hpp"

namespace plantveil {

/// The on-delay and off-delay of an alarm system: the alarm changes only once its condition has
/// disagreed with it for more rows on end than the delay.
struct DelayTimer {
  explicit DelayTimer(const Rule& rule) : on_delay(rule.on_delay), off_delay(rule.off_delay) {}

  bool step(bool condition) {
    disagreed = condition == alarm ? 0 : disagreed + 1;
    if (disagreed > (alarm ? off_delay : on_delay)) {
      alarm = condition;
      disagreed = 0;
    }
    return alarm;
  }

  void reset() {
    alarm = false;
    disagreed = 0;
  }

  std::int64_t on_delay, off_delay;
  bool alarm = false;
  std::int64_t disagreed = 0;
};

}  // namespace plantveil
