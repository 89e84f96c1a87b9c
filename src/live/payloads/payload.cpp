#include "live/payloads/payload.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "live/payloads/limits.hpp"
#include "text/names.hpp"

namespace plantveil::live {
namespace {

void merge_value(double& into, double value) {
  if (std::isnan(value)) return;
  if (!std::isnan(into) && into != value) {
    throw MalformedMessage("it gives one channel two values for one time");
  }
  into = value;
}

void merge_point(Reading& into, const Reading& point) {
  for (std::size_t i = 0; i < point.values.size(); ++i) {
    merge_value(into.values[i], point.values[i]);
    into.omitted[i] = into.omitted[i] && point.omitted[i];
  }
  if (into.suspect.empty()) into.suspect = point.suspect;
  into.by_tag = into.by_tag || point.by_tag;
}

/// A number, or a switch's state, as ESPHome and Home Assistant write them. Any other is missing.
double bare_value(std::string_view text) {
  text = trimmed(text);
  if (text.size() > 1 && text.front() == '"' && text.back() == '"') {
    text = text.substr(1, text.size() - 2);
  }
  if (text.starts_with('+')) text.remove_prefix(1);
  if (const auto number = finite_number(text)) return *number;
  const std::string word = folded(text);
  if (word == "on" || word == "true") return 1;
  return word == "off" || word == "false" ? 0 : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

bool names_other_channels(const Reading& a, const Reading& b) {
  for (std::size_t i = 0; i < a.values.size(); ++i) {
    if (!a.omitted.empty() && !b.omitted.empty() && (a.omitted[i] || b.omitted[i])) continue;
    return false;
  }
  return true;
}

std::string PointCollector::path_to(std::string_view level) const {
  return std::string{envelope_.topic}.append(level.empty() ? "" : "/").append(level);
}

void PointCollector::start_point() {
  if (wanted()) return;
  omitted_ = finder_.size();
  point_.values.assign(omitted_, std::numeric_limits<double>::quiet_NaN());
  point_.omitted.assign(omitted_, true);
}

void PointCollector::give(std::size_t channel, double value) {
  start_point();
  merge_value(point_.values[channel], value);
  if (omitted_ > 0 && point_.omitted[channel]) --omitted_;
  point_.omitted[channel] = false;
}

void PointCollector::field(std::string_view name, double value, std::string_view text) {
  if (finder_.is_word(name)) {
    start_point();
    if (text.size() <= max_name_bytes) point_.suspect = text;
  } else if (const auto channel = finder_.by_name(name)) {
    give(*channel, value);
  } else if (name == empty_field && !finder_.many_topics()) {
    start_point();
  }
}

void PointCollector::tag(std::string_view path, double value) {
  const auto channel = finder_.by_path(path);
  if (!channel) return;
  give(*channel, value);
  point_.by_tag = true;
}

void PointCollector::flag(std::string_view key, std::string_view text) {
  if (!finder_.map().says_bad(key, text, !whole() || point_.by_tag) || finder_.is_signal(key)) {
    return;
  }
  std::ranges::fill(point_.values, std::numeric_limits<double>::quiet_NaN());
}

bool PointCollector::whole() const {
  return wanted() && (omitted_ == 0 || finder_.suffices(point_.omitted));
}

void PointCollector::end_point(std::optional<Stamp> stamp) {
  if (!wanted()) return;
  Reading point = std::exchange(point_, {});
  point.stamp = std::move(stamp);
  // A point with only the empty field says that all are missing.
  if (omitted_ == finder_.size()) point.omitted.assign(omitted_, false);
  if (!point.stamp && point.by_tag && !untimed_.empty() &&
      names_other_channels(untimed_.back(), point)) {
    merge_point(untimed_.back(), point);
  } else if (!point.stamp) {
    untimed_.push_back(std::move(point));
  } else if (const auto same = timed_.find(point.stamp->seconds); same != timed_.end()) {
    merge_point(same->second, point);
  } else {
    const double seconds = point.stamp->seconds;
    timed_.emplace(seconds, std::move(point));
  }
  if (timed_.size() + untimed_.size() > max_message_samples) {
    throw MalformedMessage("it holds too many samples");
  }
}

std::vector<Reading> PointCollector::readings() && {
  if (timed_.empty() && untimed_.empty()) throw UnrelatedMessage();
  if (!timed_.empty() && !untimed_.empty()) {
    throw MalformedMessage("only some of its samples have a time");
  }
  std::vector<Reading> all = std::move(untimed_);
  for (auto& [seconds, reading] : timed_) all.push_back(std::move(reading));
  for (Reading& reading : all) {
    if (std::ranges::count(reading.omitted, true) == 0) reading.omitted.clear();
  }
  return all;
}

std::vector<Reading> decode_payload(std::string_view payload, std::span<const std::string> channels,
                                    std::span<const std::string> secrets) {
  ChannelFinder finder{channels, {.secrets = {secrets.begin(), secrets.end()}}};
  return decode_message(payload, {}, finder);
}

std::vector<Reading> decode_message(std::string_view payload, const Envelope& envelope,
                                    ChannelFinder& finder) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (payload.starts_with(byte_order_mark)) payload.remove_prefix(byte_order_mark.size());
  // Some small clients send the zero that ends a C string.
  if (payload.ends_with('\0')) payload.remove_suffix(1);
  const std::size_t first = payload.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) throw MalformedMessage("it is empty");
  if (payload.find('\0') != std::string_view::npos) throw MalformedMessage("it is not UTF-8 text");

  PointCollector points{envelope, finder};
  if (payload[first] == '{' || payload[first] == '[') {
    read_json(payload, points);
  } else if (payload.find('=') != std::string_view::npos) {
    read_line_protocol(payload, points);
  } else {
    points.tag(envelope.topic, bare_value(payload));
    if (!points.wanted() && !finder.many_topics()) read_line_protocol(payload, points);
    points.end_point(std::nullopt);
  }
  return std::move(points).readings();
}

}  // namespace plantveil::live
