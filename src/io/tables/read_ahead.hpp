// Parsing takes as long as masking, so a long file is parsed on a second thread, one batch ahead.
#pragma once

#include <cstddef>
#include <exception>
#include <filesystem>
#include <functional>
#include <future>
#include <string>
#include <vector>

#include "io/tables/sample_table.hpp"

namespace plantveil::io {

/// A SampleReader whose messages and errors still reach the calling thread, after the rows before
/// them. A pipe, and a table with words to look up, are read row by row.
class ReadAhead {
 public:
  ReadAhead(const std::filesystem::path& path, const Plant& plant, SampleOptions options);
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;

  /// Valid until the next call; null at the end.
  [[nodiscard]] const TimedSample* next();
  /// For use before the first row, and after the last.
  [[nodiscard]] const SampleReader& reader() const { return reader_; }

 private:
  struct Batch {
    std::vector<TimedSample> samples;
    std::vector<std::string> times;
    std::size_t size = 0;
    bool is_last = false;
    std::vector<std::function<void()>> messages;
    std::exception_ptr error;
  };

  [[nodiscard]] SampleOptions with_deferred_messages(SampleOptions options);
  void fill(Batch& batch);
  void take_batch();

  bool may_run_ahead_;
  bool runs_ahead_ = false;
  std::size_t rows_ = 0;  ///< Handed out, from the present batch or before the first.
  Batch present_;
  alignas(64) Batch coming_;  // Apart, so that the two threads write to no cache line in common.
  SampleReader reader_;
  std::future<void> filling_;  // Last, so that it ends before the rest is destroyed.
};

}  // namespace plantveil::io
