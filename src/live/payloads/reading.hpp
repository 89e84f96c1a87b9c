// One sample as it arrives, and its time.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace plantveil::live {

/// A sample's time, which is also its identity.
struct Stamp {
  double seconds = 0;
  std::string text{};  ///< As it is sent on: a JSON number, or a date.
};

struct Reading {
  std::optional<Stamp> stamp{};
  std::vector<double> values{};  ///< One for each channel; NaN where missing.
  std::vector<bool> omitted{};   ///< The channels that it does not name. Empty if it names all.
  bool by_tag = false;           ///< A value was found by its topic, or deep in the message.
  std::string suspect{};         ///< The sensor that a verdict from the plant blames.
};

/// The finite number that is the whole of the text.
[[nodiscard]] std::optional<double> finite_number(std::string_view text);

/// From a number, or from a date that can be read in only one way.
[[nodiscard]] std::optional<Stamp> parse_stamp(std::string_view text);
[[nodiscard]] Stamp stamp_from_seconds(double seconds);
/// For a multiple of a period: 0.3, not 0.30000000000000004.
[[nodiscard]] Stamp rounded_stamp(double seconds);
[[nodiscard]] Stamp stamp_from_nanoseconds(std::int64_t nanoseconds);

/// The time in these units, in decimal. A double cannot hold the nanoseconds since 1970, so the
/// digits come from the stamp's text where they can.
[[nodiscard]] std::string seconds_text(const Stamp& stamp);
[[nodiscard]] std::string nanoseconds_text(const Stamp& stamp);

}  // namespace plantveil::live
