// Where `mask` and `detect` read and write, and their run from table to table.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "cli/shared_options.hpp"
#include "io/tables/event_table.hpp"
#include "io/tables/sample_table.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil::cli {

/// It must outlive the command that it is added to.
struct StreamArguments {
  std::string data = "-";
  std::string output = "-";
  LoopOptions loop;
  TableArguments table;

  void add_to(Command& command);

  /// How to read DATA as a table. Refuses an output that would overwrite it or the `model` file.
  [[nodiscard]] io::SampleOptions checked_options(const std::string& model) const;

  /// Takes every row of DATA through the stage, and writes the results. Events go to `events`.
  /// `otherwise` makes the stage for a table that lacks the channels of the first.
  LoopTally run(std::unique_ptr<Stage> stage, io::SampleOptions options,
                io::EventWriter* events = nullptr,
                const std::function<std::unique_ptr<Stage>()>& otherwise = {}) const;
};

}  // namespace plantveil::cli
