#pragma once

#include <chrono>

#include "plantveil/design.hpp"

namespace plantveil {

/// Counts the evaluations and the time of one design across all its solves, and reports progress.
class Monitor {
 public:
  explicit Monitor(const DesignOptions& options) : options_(&options) {}

  /// Counts one evaluation, and reports it.
  void count(double gap) {
    ++evaluations_;
    gap_ = gap;
    report();
  }
  /// Reports progress between solves, which also lets the user cancel.
  void report() const {
    if (options_->progress) options_->progress({evaluations_, seconds(), gap_});
  }

  [[nodiscard]] long evaluations() const { return evaluations_; }
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
  }
  [[nodiscard]] bool out_of_time() const { return seconds() >= options_->max_seconds; }
  [[nodiscard]] bool exhausted() const {
    return evaluations_ >= options_->max_evaluations || out_of_time();
  }

 private:
  const DesignOptions* options_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  long evaluations_ = 0;
  double gap_ = 1;
};

}  // namespace plantveil
