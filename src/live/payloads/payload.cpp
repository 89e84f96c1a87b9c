#include "live/payloads/payload.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "live/payloads/limits.hpp"

namespace plantveil::live {
namespace {

void merge_value(double& into, double value) {
  if (std::isnan(value)) return;
  if (!std::isnan(into) && into != value) {
    throw MalformedMessage("it gives one channel two values for one time");
  }
  into = value;
}

}  // namespace

bool PointCollector::is_signal(std::string_view name) const {
  return std::ranges::count(channels_, name) + std::ranges::count(secrets_, name) > 0;
}

void PointCollector::field(std::string_view name, double value) {
  const auto channel = std::ranges::find(channels_, name);
  if (channel == channels_.end() && name != empty_field) return;
  values_.resize(channels_.size(), std::numeric_limits<double>::quiet_NaN());
  if (channel != channels_.end()) {
    merge_value(values_[static_cast<std::size_t>(channel - channels_.begin())], value);
  }
}

void PointCollector::end_point(std::optional<Stamp> stamp) {
  if (!wanted()) return;
  Reading point{std::move(stamp), std::exchange(values_, {})};
  if (!point.stamp) {
    untimed_.push_back(std::move(point));
  } else if (const auto same = timed_.find(point.stamp->seconds); same != timed_.end()) {
    for (std::size_t i = 0; i < point.values.size(); ++i) {
      merge_value(same->second.values[i], point.values[i]);
    }
  } else {
    const double seconds = point.stamp->seconds;
    timed_.emplace(seconds, std::move(point));
  }
  if (timed_.size() + untimed_.size() > max_message_samples) {
    throw MalformedMessage("it holds too many samples");
  }
}

std::vector<Reading> PointCollector::readings() && {
  if (timed_.empty() && untimed_.empty()) {
    throw MalformedMessage("it names none of the model's channels (names must match exactly)");
  }
  if (!timed_.empty() && !untimed_.empty()) {
    throw MalformedMessage("only some of its samples have a time");
  }
  std::vector<Reading> all = std::move(untimed_);
  for (auto& [seconds, reading] : timed_) all.push_back(std::move(reading));
  return all;
}

std::vector<Reading> decode_payload(std::string_view payload, std::span<const std::string> channels,
                                    std::span<const std::string> secrets) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (payload.starts_with(byte_order_mark)) payload.remove_prefix(byte_order_mark.size());
  // Some small clients send the zero that ends a C string.
  if (payload.ends_with('\0')) payload.remove_suffix(1);
  const std::size_t first = payload.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) throw MalformedMessage("it is empty");
  if (payload.find('\0') != std::string_view::npos) throw MalformedMessage("it is not UTF-8 text");

  PointCollector points{channels, secrets};
  if (payload[first] == '{' || payload[first] == '[') {
    read_json(payload, points);
  } else {
    read_line_protocol(payload, points);
  }
  return std::move(points).readings();
}

}  // namespace plantveil::live
