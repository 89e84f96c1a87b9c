// What a service is asked to do. Messages name the options as the command line does.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "live/mqtt/broker.hpp"
#include "plantveil/table_options.hpp"
#include "stream/stage.hpp"

namespace plantveil::live {

struct LoadedStage {
  std::unique_ptr<Stage> stage;
  std::string fingerprint;  ///< A saved state fits only a stage with the same.
  bool adds_noise = false;
};
using StageLoader = std::function<LoadedStage(const std::filesystem::path&)>;

enum class Role { mask, detect };

struct ServiceOptions {
  Role role = Role::mask;
  EndOptions source{};
  EndOptions sink{};
  std::string format{};
  std::string status_topic{};
  std::string shard{};
  std::string metrics{};

  std::string state{};
  bool new_mechanism = false;
  bool untimed = false;
  double reorder_window = 2;  ///< Seconds, like the next two.
  double resend = 10;
  std::optional<double> silence{};
  double spool_limit = 100;      ///< Megabytes.
  std::string map{};             ///< A file; see ChannelMap.
  std::optional<double> hold{};  ///< Seconds.

  bool operator==(const ServiceOptions&) const = default;
};

/// The options, with what a command has whether it is a service or not.
struct Job : ServiceOptions {
  std::filesystem::path mechanisms{};  ///< One file, a fleet's folder, or `no_model`.
  StageLoader load{};
  TableOptions table{};
  std::optional<double> period{};  ///< See StepClock.
  NoteHandler on_note{};
  NoteHandler on_warning{};
  std::string events{};  ///< A file, or an address on the sink's broker; or empty.
};

}  // namespace plantveil::live
