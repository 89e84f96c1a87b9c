// Samples out of a message: JSON, InfluxDB line protocol, or a bare value.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "live/payloads/channel_finder.hpp"
#include "live/payloads/reading.hpp"

namespace plantveil::live {

/// Says what is wrong with a message in fixed words, so that it can hold none of its values.
class MalformedMessage : public std::runtime_error {
 public:
  explicit MalformedMessage(const char* reason) : std::runtime_error(reason) {}
};

/// It may be sound, and about something else.
class UnrelatedMessage : public MalformedMessage {
 public:
  UnrelatedMessage() : MalformedMessage("it names none of the model's channels") {}
};

struct Envelope {
  std::string_view topic{};
  double calendar = 0;       ///< When it came, in seconds since 1970.
  bool guesses_time = true;  ///< Whether a time is looked for under other keys than the usual two.
};

/// Line protocol needs a field on each line. This one stands in where every value is missing.
inline constexpr std::string_view empty_field = "empty";

/// The samples in a message of any of the formats, in order of time. Throws MalformedMessage.
/// A field that is named as a channel or as a secret is never taken for the time.
[[nodiscard]] std::vector<Reading> decode_message(std::string_view payload,
                                                  const Envelope& envelope, ChannelFinder& finder);
/// The same for a message by itself.
[[nodiscard]] std::vector<Reading> decode_payload(std::string_view payload,
                                                  std::span<const std::string> channels,
                                                  std::span<const std::string> secrets = {});

/// Whether no channel is named by both.
[[nodiscard]] bool names_other_channels(const Reading& a, const Reading& b);

/// Gathers the points of one message into samples. Points of one time make one sample, since
/// Telegraf may give each signal a point of its own. Points that name no channel are passed over.
class PointCollector {
 public:
  PointCollector(const Envelope& envelope, ChannelFinder& finder)
      : envelope_(envelope), finder_(finder) {}

  [[nodiscard]] const Envelope& envelope() const { return envelope_; }
  [[nodiscard]] const ChannelFinder& finder() const { return finder_; }
  /// The topic, and a further level if that is not empty.
  [[nodiscard]] std::string path_to(std::string_view level) const;

  /// These add to the present point, by a name and by a path. A value that is NaN is missing.
  /// `text` is the value, if that is a text.
  void field(std::string_view name, double value, std::string_view text);
  void tag(std::string_view path, double value);
  /// Makes the present point's values missing, if this is a quality flag and is bad.
  void flag(std::string_view key, std::string_view text);
  /// Whether the present point is a sample by itself.
  [[nodiscard]] bool whole() const;
  /// Whether the present point names a channel.
  [[nodiscard]] bool wanted() const { return !point_.values.empty(); }
  void end_point(std::optional<Stamp> stamp);

  [[nodiscard]] std::vector<Reading> readings() &&;

 private:
  void start_point();
  void give(std::size_t channel, double value);

  const Envelope& envelope_;
  ChannelFinder& finder_;
  Reading point_;
  std::size_t omitted_ = 0;
  std::map<double, Reading> timed_;
  std::vector<Reading> untimed_;
};

void read_json(std::string_view payload, PointCollector& points);
void read_line_protocol(std::string_view payload, PointCollector& points);

}  // namespace plantveil::live
