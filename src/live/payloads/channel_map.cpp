#include "live/payloads/channel_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/documents/json.hpp"
#include "plantveil/error.hpp"
#include "text/quality.hpp"

namespace plantveil::live {
namespace {

void expect_in_map(bool condition, std::string_view key, std::string_view wanted) {
  if (!condition) throw InputError(fmt::format("'{}' must be {}.", key, wanted));
}

std::string map_text(const io::Json& value, std::string_view key) {
  expect_in_map(value.is_string() && !value.get_ref<const std::string&>().empty(), key,
                "a text that is not empty");
  return value.get<std::string>();
}

void read_map_entry(const std::string& key, const io::Json& value, ChannelMap& map) {
  if (key == "time") {
    map.time = map_text(value, key);
  } else if (key == "quality") {
    map.quality = map_text(value, key);
  } else if (key == "good") {
    expect_in_map(value.is_array() && !value.empty(), key, "a list of the flag's good values");
    for (const io::Json& flag : value) {
      map.good.push_back(flag.is_string() ? flag.get<std::string>() : flag.dump());
    }
  } else if (key == "channels") {
    expect_in_map(value.is_object(), key, "an object with a path for each channel");
    for (const auto& item : value.items())
      map.paths[item.key()] = map_text(item.value(), item.key());
  } else if (key == "hold") {
    expect_in_map(value.is_object(), key, "an object with seconds for each channel");
    for (const auto& item : value.items()) {
      expect_in_map(item.value().is_number() && item.value() >= 0, item.key(), "0 or more seconds");
      map.holds[item.key()] = item.value().get<double>();
    }
  } else {
    throw InputError(fmt::format(
        "the key '{}' is unknown. A map has channels, hold, time, quality and good.", key));
  }
}

}  // namespace

bool ChannelMap::is_quality_key(std::string_view key) const {
  constexpr std::array<std::string_view, 5> keys{"q", "quality", "Quality", "statusCode",
                                                 "StatusCode"};
  return quality.empty() ? std::ranges::find(keys, key) != keys.end() : key == quality;
}

bool ChannelMap::says_bad(std::string_view key, std::string_view flag, bool coded) const {
  if (!is_quality_key(key)) return false;
  if (!good.empty()) return std::ranges::count(good, flag) == 0;
  const auto code = quality_code(flag);
  if (!code) return !is_good_word(flag).value_or(true);
  if ((!coded && quality.empty()) || *code != std::floor(*code)) return false;
  if (key.ends_with("Code")) return *code < 0 || *code >= 0x40000000;  // OPC UA.
  return !is_opc_good(*code) && *code != 1 && *code != 100;  // Or a switch, or a percentage.
}

ChannelMap parse_channel_map(std::string_view text) {
  const io::Json root = io::parse_json(text);
  if (!root.is_object()) {
    throw InputError(R"(a map is a JSON object, such as {"channels": {"y1": "tank/level"}}.)");
  }
  ChannelMap map;
  for (const auto& item : root.items()) read_map_entry(item.key(), item.value(), map);
  std::map<std::string, std::string> channel_at;
  for (const auto& [channel, path] : map.paths) {
    if (const auto [other, is_new] = channel_at.emplace(path, channel); !is_new) {
      throw InputError(fmt::format("'{}' and '{}' have the same path.", other->second, channel));
    }
  }
  return map;
}

}  // namespace plantveil::live
