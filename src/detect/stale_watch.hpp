// Tells when alarms have gone on for so long that the model is the likelier culprit.
#pragma once

#include <algorithm>
#include <string_view>

namespace plantveil {

inline constexpr std::string_view stale_warning =
    "alarms have gone on for hundreds of rows. Unless a fault has lasted that long, the model is "
    "out of date. Run fit again on a recent log of normal operation, with the old log as a second "
    "run, and design again. If the plant was stopped, name that state with `off`.";

/// A cumulative sum of the alarms in excess of the promised rate and a tenth of the other rows.
class StaleWatch {
 public:
  explicit StaleWatch(double promised_rate)
      : allowed_(promised_rate + 0.1 * (1 - promised_rate)), limit_(500 * (1 - allowed_)) {}

  /// True once for each such spell: after 500 alarms on end, or more with pauses between them.
  bool step(bool alarm) {
    excess_ = std::max(0.0, std::min(excess_ + (alarm ? 1 : 0) - allowed_, limit_));
    const bool news = !stale_ && limit_ > 0 && excess_ == limit_;
    stale_ = news || (stale_ && excess_ > 0);
    return news;
  }

 private:
  double allowed_, limit_;
  double excess_ = 0;
  bool stale_ = false;
};

}  // namespace plantveil
