// Samples out of a message: flat JSON, Telegraf's JSON or InfluxDB line protocol.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "live/payloads/reading.hpp"

namespace plantveil::live {

/// Says what is wrong with a message in fixed words, so that it can hold none of its values.
class MalformedMessage : public std::runtime_error {
 public:
  explicit MalformedMessage(const char* reason) : std::runtime_error(reason) {}
};

/// Line protocol needs a field on each line. This one stands in where every value is missing.
inline constexpr std::string_view empty_field = "empty";

/// The samples in a message of any of the formats, in order of time. Throws MalformedMessage.
/// A field that is named as a channel or as a secret is never taken for the time.
[[nodiscard]] std::vector<Reading> decode_payload(std::string_view payload,
                                                  std::span<const std::string> channels,
                                                  std::span<const std::string> secrets = {});

/// Gathers the points of one message into samples. Points of one time make one sample, since
/// Telegraf may give each signal a point of its own. Points that name no channel are passed over.
class PointCollector {
 public:
  PointCollector(std::span<const std::string> channels, std::span<const std::string> secrets)
      : channels_(channels), secrets_(secrets) {}

  [[nodiscard]] bool is_signal(std::string_view name) const;
  /// Adds to the present point. A value that is NaN is missing.
  void field(std::string_view name, double value);
  /// Whether the present point names a channel.
  [[nodiscard]] bool wanted() const { return !values_.empty(); }
  void end_point(std::optional<Stamp> stamp);

  [[nodiscard]] std::vector<Reading> readings() &&;

 private:
  std::span<const std::string> channels_, secrets_;
  std::vector<double> values_;
  std::map<double, Reading> timed_;
  std::vector<Reading> untimed_;
};

void read_json(std::string_view payload, PointCollector& points);
void read_line_protocol(std::string_view payload, PointCollector& points);

}  // namespace plantveil::live
