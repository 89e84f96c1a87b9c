#include "live/payloads/sparkplug.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include <utility>

#include "live/payloads/limits.hpp"
#include "live/payloads/payload.hpp"

namespace plantveil::live {
namespace {

using protozero::pbf_reader;
using protozero::pbf_writer;

constexpr double not_a_reading = std::numeric_limits<double>::quiet_NaN();
constexpr std::uint64_t sequence_length = 256;
constexpr std::size_t most_nodes = 1000;

// Fields by their numbers in sparkplug_b.proto, joined with the way in which they are encoded.
constexpr std::uint32_t varint(std::uint32_t number) {
  return protozero::tag_and_type(number, protozero::pbf_wire_type::varint);
}
constexpr std::uint32_t delimited(std::uint32_t number) {
  return protozero::tag_and_type(number, protozero::pbf_wire_type::length_delimited);
}

enum DataType : std::uint32_t { unknown, int8, int16, int32, int64, boolean = 11 };

std::string_view bytes_in(pbf_reader& field) {
  const protozero::data_view view = field.get_view();
  return {view.data(), view.size()};
}

}  // namespace

struct SparkplugMetric {
  std::string_view name{};
  std::optional<std::uint64_t> alias{}, time{}, integer{};
  std::uint32_t type = unknown;
  double number = not_a_reading;
  bool is_bad = false;

  /// Integers of every width travel unsigned, so they need their type.
  [[nodiscard]] double value(std::uint32_t declared) const {
    if (is_bad) return not_a_reading;
    if (!integer) return std::isfinite(number) ? number : not_a_reading;
    // clang-format off
    switch (type == unknown ? declared : type) {
      case unknown: return not_a_reading;
      case int8: return static_cast<std::int8_t>(*integer);
      case int16: return static_cast<std::int16_t>(*integer);
      case int32: return static_cast<std::int32_t>(*integer);
      case int64: return static_cast<double>(static_cast<std::int64_t>(*integer));
      default: return static_cast<double>(*integer);
    }
    // clang-format on
  }
};

namespace {

/// A PropertySet is a list of keys, and one of values. Only the Quality 192 is good.
bool has_bad_quality(pbf_reader set) {
  std::vector<std::string_view> keys;
  std::vector<bool> bad;
  while (set.next()) {
    if (set.tag_and_type() == delimited(1)) {
      keys.push_back(bytes_in(set));
    } else if (set.tag_and_type() == delimited(2)) {
      pbf_reader value = set.get_message();
      bad.push_back(value.next(3, protozero::pbf_wire_type::varint) && value.get_uint64() != 192);
    } else {
      set.skip();
    }
  }
  const auto at = static_cast<std::size_t>(std::ranges::find(keys, "Quality") - keys.begin());
  return at < keys.size() && at < bad.size() && bad[at];
}

SparkplugMetric read_metric(pbf_reader in) {
  using protozero::pbf_wire_type;
  SparkplugMetric metric;
  while (in.next()) {
    // clang-format off
    switch (in.tag_and_type()) {
      case delimited(1): metric.name = bytes_in(in); break;
      case varint(2): metric.alias = in.get_uint64(); break;
      case varint(3): metric.time = in.get_uint64(); break;
      case varint(4): metric.type = in.get_uint32(); break;
      case varint(7): metric.is_bad = in.get_uint64() != 0 || metric.is_bad; break;
      case delimited(9): metric.is_bad = has_bad_quality(in.get_message()) || metric.is_bad; break;
      case varint(10): case varint(11): metric.integer = in.get_uint64(); break;
      case protozero::tag_and_type(12U, pbf_wire_type::fixed32): metric.number = in.get_float(); break;
      case protozero::tag_and_type(13U, pbf_wire_type::fixed64): metric.number = in.get_double(); break;
      case varint(14): metric.number = in.get_uint64() != 0 ? 1 : 0; break;
      case delimited(15): metric.number = finite_number(bytes_in(in)).value_or(not_a_reading); break;
      default: in.skip();
    }
    // clang-format on
  }
  return metric;
}

double seconds_of(std::uint64_t milliseconds) {
  return static_cast<double>(milliseconds) / 1e3;
}

Reading one_reading(std::optional<std::uint64_t> milliseconds, std::size_t channel, double value,
                    std::size_t channels) {
  Reading reading{.values = std::vector<double>(channels, not_a_reading),
                  .omitted = std::vector<bool>(channels, true),
                  .by_tag = true};
  if (milliseconds) reading.stamp = Stamp{seconds_of(*milliseconds)};
  reading.values[channel] = value;
  reading.omitted[channel] = false;
  return reading;
}

std::string metric_path(std::string_view node, std::string_view device, std::string_view name) {
  return fmt::format("{}/{}{}{}", node, device, device.empty() ? "" : "/", name);
}

}  // namespace

struct SparkplugHost::Payload {
  std::optional<std::uint64_t> time, sequence, life;
  std::vector<SparkplugMetric> metrics;

  explicit Payload(std::string_view bytes) try {
    for (pbf_reader in{bytes.data(), bytes.size()}; in.next();) {
      if (in.tag_and_type() == varint(1)) {
        time = in.get_uint64();
      } else if (in.tag_and_type() == varint(3)) {
        sequence = in.get_uint64() % sequence_length;
      } else if (in.tag_and_type() == delimited(2)) {
        metrics.push_back(read_metric(in.get_message()));
        if (metrics.back().name == "bdSeq") life = metrics.back().integer;
      } else {
        in.skip();
      }
    }
  } catch (const protozero::exception&) {
    throw MalformedMessage("it is no valid Sparkplug B payload");
  }
};

std::optional<SparkplugTopic> sparkplug_topic(std::string_view topic) {
  constexpr std::string_view space = "spBv1.0/";
  if (!topic.starts_with(space)) return std::nullopt;
  topic.remove_prefix(space.size());
  SparkplugTopic parts;
  for (std::string* const level : {&parts.group, &parts.type, &parts.node, &parts.device}) {
    *level = topic.substr(0, topic.find('/'));
    topic.remove_prefix(std::min(level->size() + 1, topic.size()));
  }
  return parts;
}

std::string rebirth_request(double calendar) {
  const auto now = static_cast<std::uint64_t>(calendar * 1e3);
  std::string bytes;
  pbf_writer payload{bytes};
  payload.add_uint64(1, now);
  pbf_writer metric{payload, 2};
  metric.add_string(1, "Node Control/Rebirth");
  metric.add_uint64(3, now);
  metric.add_uint32(4, boolean);
  metric.add_bool(14, true);
  metric.commit();
  return bytes;
}

SparkplugNews SparkplugHost::take(const SparkplugTopic& topic, std::string_view payload,
                                  ChannelFinder& finder) {
  constexpr std::array<std::string_view, 6> types{"NBIRTH", "NDATA", "NDEATH",
                                                  "DBIRTH", "DDATA", "DDEATH"};
  SparkplugNews news;
  if (std::ranges::find(types, topic.type) == types.end()) return news;
  const Payload message{payload};
  const std::string name = topic.group + '/' + topic.node;
  if (nodes_.size() >= most_nodes && !nodes_.contains(name)) {
    std::erase_if(nodes_, [](const auto& entry) { return entry.second.sources.empty(); });
  }
  Node& node = nodes_[name];
  follow(node, topic, message, news);
  if (news.duplicate || topic.type.ends_with("DEATH")) return news;
  read_metrics(node, topic, message, finder, news);

  // A node that has no part in the plant is left alone, once all channels are found elsewhere.
  std::size_t found = 0;
  for (const auto& entry : nodes_) found += entry.second.sources.size();
  news.needs_birth = !node.born && (!node.sources.empty() || found < finder.required());
  return news;
}

void SparkplugHost::follow(Node& node, const SparkplugTopic& topic, const Payload& message,
                           SparkplugNews& news) {
  const bool of_node = topic.type.starts_with('N');
  const auto end_values = [&](std::optional<double> time, bool all) {
    for (const Source& source : node.sources) {
      if (!all && source.device != topic.device) continue;
      news.lapses.push_back({time, source.channel});
    }
  };
  if (topic.type == "NDEATH") {  // A will, so it has no number, and its time is that of its making.
    news.duplicate = message.life && node.life && message.life != node.life;
    if (news.duplicate) return;
    end_values(std::nullopt, true);
    node.born = false;
    return;
  }

  const std::uint64_t time = message.time.value_or(node.time);
  const bool is_birth = topic.type == "NBIRTH";
  const bool is_next = !node.sequence || !message.sequence ||
                       *message.sequence == (*node.sequence + 1) % sequence_length;
  // Even a birth that seems old is taken: the node's clock may have gone back.
  news.duplicate = !is_birth && !is_next && message.time && time <= node.time &&
                   (*node.sequence - *message.sequence) % sequence_length < sequence_length / 2;
  if (news.duplicate) return;
  news.gap = !is_birth && !is_next && node.born;
  if (news.gap) {
    end_values(seconds_of(node.time), true);
    node.born = false;
  }
  if (topic.type.ends_with("BIRTH") || topic.type == "DDEATH") {
    end_values(seconds_of(time) - 1e-4, of_node);  // Just before a birth's own values.
    std::erase_if(node.sources,
                  [&](const Source& s) { return of_node || s.device == topic.device; });
  }
  if (is_birth) {
    node.born = true;
    node.life = message.life;
  }
  node.sequence = message.sequence;
  node.time = time;
}

void SparkplugHost::read_metrics(Node& node, const SparkplugTopic& topic, const Payload& message,
                                 ChannelFinder& finder, SparkplugNews& news) const {
  if (!device_.empty() && topic.device != device_) return;
  const bool is_birth = topic.type.ends_with("BIRTH");
  for (const SparkplugMetric& metric : message.metrics) {
    auto source = std::ranges::find_if(node.sources, [&](const Source& s) {
      const bool by_alias =
          metric.name.empty() && node.born && metric.alias && s.alias == metric.alias;
      return s.device == topic.device && (by_alias || s.name == metric.name);
    });
    if (source == node.sources.end() && metric.name.empty()) continue;
    const std::string name{source == node.sources.end() ? metric.name : source->name};
    const auto channel =
        finder.by_path(metric_path(topic.group + '/' + topic.node, topic.device, name));
    if (!channel) continue;
    if (source == node.sources.end()) {
      source = node.sources.insert(
          source,
          {topic.device, name, is_birth ? metric.alias : std::nullopt, metric.type, *channel});
    }
    // A birth's metrics may carry the time of their last change, long ago.
    const auto time = (is_birth && message.time) || !metric.time ? message.time : metric.time;
    news.readings.push_back(one_reading(time, *channel, metric.value(source->type), finder.size()));
    if (news.readings.size() > max_message_samples)
      throw MalformedMessage("it holds too many samples");
  }
}

// The state is a message of our own: a node is field 1, and each of its sources field 6 of that.
std::string SparkplugHost::state() const {
  std::string bytes;
  pbf_writer all{bytes};
  for (const auto& [name, node] : nodes_) {
    if (node.sources.empty() && !node.born) continue;
    pbf_writer out{all, 1};
    out.add_string(1, name);
    if (node.life) out.add_uint64(2, *node.life);
    if (node.sequence) out.add_uint64(3, *node.sequence);
    out.add_uint64(4, node.time);
    out.add_uint64(5, node.born ? 1 : 0);
    for (const Source& source : node.sources) {
      pbf_writer metric{out, 6};  // As a Metric, with the device as field 16.
      metric.add_string(16, source.device);
      metric.add_string(1, source.name);
      if (source.alias) metric.add_uint64(2, *source.alias);
      metric.add_uint32(4, source.type);
    }
  }
  return bytes;
}

void SparkplugHost::restore(std::string_view state, ChannelFinder& finder) try {
  constexpr auto as_bytes = protozero::pbf_wire_type::length_delimited;
  for (pbf_reader all{state.data(), state.size()}; all.next(1, as_bytes);) {
    std::string name;
    Node node;
    const auto add_source = [&](pbf_reader in) {
      const SparkplugMetric metric = read_metric(in);
      const std::string device = in.next(16, as_bytes) ? in.get_string() : "";
      if (const auto channel = finder.by_path(metric_path(name, device, metric.name))) {
        node.sources.push_back(
            {device, std::string{metric.name}, metric.alias, metric.type, *channel});
      }
    };
    for (pbf_reader in = all.get_message(); in.next();) {
      // clang-format off
      switch (in.tag_and_type()) {
        case delimited(1): name = in.get_string(); break;
        case varint(2): node.life = in.get_uint64(); break;
        case varint(3): node.sequence = in.get_uint64(); break;
        case varint(4): node.time = in.get_uint64(); break;
        case varint(5): node.born = in.get_uint64() != 0; break;
        case delimited(6): add_source(in.get_message()); break;
        default: in.skip();
      }
      // clang-format on
    }
    nodes_[name] = std::move(node);
  }
  // With another map or model, a channel may be a metric whose alias was not kept.
  std::size_t found = 0;
  for (const auto& entry : nodes_) found += entry.second.sources.size();
  for (auto& entry : nodes_) entry.second.born = entry.second.born && found >= finder.required();
} catch (const protozero::exception&) {
  throw MalformedMessage("its record of Sparkplug births is not valid");
}

}  // namespace plantveil::live
