// `mask` and `detect` as services: source → fleet → store → sink, on one thread.
//
// The order of three steps is what makes a crash harmless:
//
//  1. Read and process a batch. Its results and its acknowledgements stay in memory.
//  2. Commit the results and the plants' new state, with one write to the disk.
//  3. Acknowledge the batch to the source, and send the results to the sink.
//
// After a crash before 2, the broker delivers the batch again, and nothing has left. After a crash
// past 2, its samples are known by their times as duplicates, and the spool is sent again.
#pragma once

#include <atomic>
#include <memory>

#include "live/service/options.hpp"

namespace plantveil::live {

class Service {
 public:
  /// Opens everything. It may wait for a table's first row. Throws InputError for bad options.
  explicit Service(Job job);
  ~Service();

  /// Returns when the source has ended and all is sent, or soon after `stop` is set.
  void run(const std::atomic<bool>& stop);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace plantveil::live
