#include "cli/progress_line.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <string>

namespace plantveil::cli {
namespace {

void rewrite_line(std::string_view text) {
  std::fputs(fmt::format("\r\x1b[K{}", text).c_str(), stderr);
}

}  // namespace

ProgressLine::~ProgressLine() {
  if (shown_) rewrite_line("");
}

void ProgressLine::show(std::string_view text) {
  if (Clock::now() < next_) return;
  next_ = Clock::now() + std::chrono::milliseconds(100);
  if (isatty(STDERR_FILENO) == 0) return;
  rewrite_line(text);
  shown_ = true;
}

Progress ProgressLine::callback() {
  return [this](std::string_view stage, double done) {
    show(done > 0 ? fmt::format("{}: {:.0f}%", stage, 100 * done) : fmt::format("{}...", stage));
  };
}

}  // namespace plantveil::cli
