// Payloads of a node's messages, each after a byte for its type and one for its length.
#include "live/payloads/sparkplug.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "fuzzing.hpp"
#include "live/payloads/payload.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace plantveil::live;
  using plantveil::fuzz::require;
  constexpr std::array<std::string_view, 8> topics{"NBIRTH/a",   "NDATA/a",    "NDEATH/a",
                                                   "NDATA/b",    "DBIRTH/a/d", "DDATA/a/d",
                                                   "DDEATH/a/d", "NCMD/a"};
  static const std::vector<std::string> channels{"y1", "y2"};
  ChannelFinder finder{channels, {.many_topics = true}};
  SparkplugHost host;
  for (std::string_view rest = plantveil::fuzz::text_of(data, size); rest.size() > 1;) {
    const std::string_view type = topics.at(static_cast<unsigned char>(rest[0]) % topics.size());
    const std::string_view payload = rest.substr(2, static_cast<unsigned char>(rest[1]));
    rest.remove_prefix(2 + payload.size());
    try {
      const auto topic = sparkplug_topic("spBv1.0/g/" + std::string{type});
      for (const Reading& reading : host.take(topic.value(), payload, finder).readings) {
        require(std::ranges::count(reading.omitted, false) == 1);
        require(std::ranges::none_of(reading.values, [](double x) { return std::isinf(x); }));
      }
    } catch (const MalformedMessage&) {
    }
  }
  ChannelFinder fresh{channels, {.many_topics = true}};
  SparkplugHost{}.restore(host.state(), fresh);  // Its own state is never refused.
  try {
    SparkplugHost{}.restore(plantveil::fuzz::text_of(data, size), fresh);
  } catch (const MalformedMessage&) {
  }
  return 0;
}
