// What a service is asked to do. Messages name the options as the command line does.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "plantveil/files.hpp"

namespace plantveil::live {

class Stage;
using StageLoader = std::function<std::unique_ptr<Stage>(const std::filesystem::path&)>;

enum class Role { mask, detect };

/// A source or a sink.
struct EndOptions {
  std::string location = "-";  ///< An MQTT address, a path, or "-".
  std::string password_file{};
  std::string ca{};  ///< The system's authorities by default.
  std::string certificate{};
  std::string key{};

  bool operator==(const EndOptions&) const = default;
};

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
  double spool_limit = 100;  ///< Megabytes.

  bool operator==(const ServiceOptions&) const = default;
};

/// The options, with what a command has whether it is a service or not.
struct Job : ServiceOptions {
  std::filesystem::path mechanisms{};  ///< One file, or a fleet's folder.
  StageLoader load{};
  TableOptions table{};
  std::optional<double> period{};  ///< See StepClock.
  NoteHandler on_note{};
  NoteHandler on_warning{};
};

}  // namespace plantveil::live
