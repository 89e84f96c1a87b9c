// Sparkplug B as a source (Eclipse Sparkplug 3.0).
//
// A node's births name its metrics, and may give them aliases. Its data report only changes, so a
// value stands until the next one, or until the node's or the device's death. Each message has the
// next number modulo 256. After a gap a birth may have been missed, and an alias may then stand for
// another signal. So aliases are not used again before the next birth, which is asked for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "live/payloads/channel_finder.hpp"
#include "live/payloads/reading.hpp"

namespace plantveil::live {

/// spBv1.0/GROUP/TYPE/NODE[/DEVICE]. Levels that it lacks are empty.
struct SparkplugTopic {
  std::string group{}, type{}, node{}, device{};
};

/// Empty for a topic of another namespace.
[[nodiscard]] std::optional<SparkplugTopic> sparkplug_topic(std::string_view topic);

/// A channel's value is unknown after this time, or from now on.
struct Lapse {
  std::optional<double> time;
  std::size_t channel;
};

struct SparkplugNews {
  std::vector<Lapse> lapses{};
  /// One for each metric that is a channel.
  std::vector<Reading> readings{};
  bool duplicate = false;
  bool gap = false;
  bool needs_birth = false;
};

/// The payload of an NCMD that asks a node for its births.
[[nodiscard]] std::string rebirth_request(double calendar);

class SparkplugHost {
 public:
  /// With a `device`, only its metrics can be channels.
  explicit SparkplugHost(std::string device = {}) : device_(std::move(device)) {}

  /// Throws MalformedMessage.
  [[nodiscard]] SparkplugNews take(const SparkplugTopic& topic, std::string_view payload,
                                   ChannelFinder& finder);

  [[nodiscard]] std::string state() const;
  /// Throws MalformedMessage.
  void restore(std::string_view state, ChannelFinder& finder);

  struct Payload;

 private:
  /// A metric that is a channel.
  struct Source {
    std::string device{}, name{};
    std::optional<std::uint64_t> alias{};
    std::uint32_t type = 0;
    std::size_t channel = 0;
  };

  struct Node {
    std::vector<Source> sources{};
    std::optional<std::uint64_t> life{};  // bdSeq, which ties a death to its birth.
    std::optional<std::uint64_t> sequence{};
    std::uint64_t time = 0;  // Of its last message, in milliseconds.
    bool born = false;       // Nothing has been missed since its birth.
  };

  static void follow(Node& node, const SparkplugTopic& topic, const Payload& message,
                     SparkplugNews& news);
  void read_metrics(Node& node, const SparkplugTopic& topic, const Payload& message,
                    ChannelFinder& finder, SparkplugNews& news) const;

  std::string device_;
  std::map<std::string, Node> nodes_;  // By GROUP/NODE.
};

}  // namespace plantveil::live
