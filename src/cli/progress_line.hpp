#pragma once

#include <chrono>
#include <string_view>

#include "plantveil/callbacks.hpp"

namespace plantveil::cli {

/// Shows a long call's progress on one line of a terminal, and wipes it at the end. It shows
/// nothing in the first half second, or where standard error is not a terminal.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(std::string_view text);
  /// Valid while this object lives.
  [[nodiscard]] Progress callback();

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point next_ = Clock::now() + std::chrono::milliseconds(500);
  bool shown_ = false;
};

}  // namespace plantveil::cli
