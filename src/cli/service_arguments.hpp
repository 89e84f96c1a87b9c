// The options that make `mask` and `detect` services: MQTT, --state, fleets and metrics.
#pragma once

#include <string>

#include "cli/command.hpp"
#include "cli/stream_arguments.hpp"
#include "live/service/options.hpp"

namespace plantveil::cli {

/// It must outlive the command that it is added to.
class ServiceArguments {
 public:
  explicit ServiceArguments(live::Role role) : options_{.role = role} {}

  void add_to(Command& command);
  /// False for one plant from table to table, with none of these options.
  [[nodiscard]] bool wanted(const std::string& mechanisms, const StreamArguments& stream) const;
  /// Returns at the end of the data, or after SIGTERM or Ctrl-C.
  void run(const std::string& mechanisms, const StreamArguments& stream, live::StageLoader load,
           const std::string& events = {}) const;

 private:
  live::ServiceOptions options_;
};

}  // namespace plantveil::cli
