#pragma once

#include <chrono>

namespace plantveil::live {

/// Seconds since the first call, on a clock that never jumps.
inline double uptime() {
  using Clock = std::chrono::steady_clock;
  static const Clock::time_point start = Clock::now();
  return std::chrono::duration<double>(Clock::now() - start).count();
}

}  // namespace plantveil::live
