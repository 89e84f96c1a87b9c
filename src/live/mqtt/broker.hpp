#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "live/mqtt/address.hpp"

namespace plantveil::live {

/// A source or a sink.
struct EndOptions {
  std::string location = "-";  ///< An MQTT address, a path, or "-".
  std::string password_file{};
  std::string ca{};  ///< The system's authorities by default.
  std::string certificate{};
  std::string key{};

  bool operator==(const EndOptions&) const = default;
};

/// A broker, and all that is needed to log in to it.
struct Broker {
  std::string_view end;  ///< "source" or "sink".
  Address address;
  EndOptions files;
  std::optional<std::string> password;
};

}  // namespace plantveil::live
