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
  std::string client_id{};  ///< By default it is made from the state folder's own number.
  std::string version{};    ///< Of MQTT: "5" or "3.1.1". By default the newest that the broker has.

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
