// A service's options, parsed and checked against each other before anything is opened.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "live/intake/intake.hpp"
#include "live/mqtt/address.hpp"
#include "live/payloads/encoder.hpp"
#include "live/service/options.hpp"

namespace plantveil::live {

struct PlantFile {
  std::string name;  ///< Empty outside a fleet.
  std::filesystem::path path;
};

/// Station `index` of `count`, from 1.
struct Shard {
  unsigned index = 1;
  unsigned count = 1;
};

struct Plan {
  std::optional<Broker> source{};  ///< Empty for a table.
  std::optional<Broker> sink{};
  std::optional<Topic> status_topic{};
  std::optional<Topic> events_topic{};
  std::filesystem::path events_file{};
  Format format = Format::table;
  bool fleet = false;
  bool unlisted = false;  ///< The fleet is every plant that is heard of.
  Shard shard{};
  std::vector<PlantFile> plants{};  ///< Those of this shard.
  std::vector<std::string> subscriptions{};
  Gateway gateway{};
};

/// Throws InputError.
[[nodiscard]] Plan make_plan(const Job& job);

/// The station that serves a plant, by rendezvous hashing: it depends on the name alone, and one
/// more station takes plants from the others but moves none between them.
[[nodiscard]] unsigned station_of(std::string_view plant, unsigned stations);

}  // namespace plantveil::live
