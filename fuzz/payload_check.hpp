// What must hold for any message: it is refused, or its samples survive each format unchanged.
#pragma once

#include <algorithm>
#include <cmath>

#include "fuzzing.hpp"
#include "live/payloads/encoder.hpp"
#include "live/payloads/payload.hpp"

namespace plantveil::live {

inline void check_payload(std::string_view payload) {
  static const std::vector<std::string> channels{"y1", "flow in"};
  std::vector<Reading> readings;
  try {
    readings = decode_payload(payload, channels);
  } catch (const MalformedMessage&) {
    return;
  }
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  for (const Format format : {Format::json, Format::telegraf, Format::influx}) {
    Encoder encoder{format, "m", "p", {{channels[0]}, {channels[1]}}};
    for (const Reading& reading : readings) {
      if (!reading.stamp) continue;
      const std::string_view text = encoder.encode(*reading.stamp, reading.values);
      // Line protocol ends in the year 2262.
      if (format == Format::influx && std::abs(reading.stamp->seconds) > 9e9) continue;
      const Reading again = decode_payload(text, channels).at(0);
      fuzz::require(std::ranges::equal(again.values, reading.values, same));
      fuzz::require(format != Format::json || again.stamp->seconds == reading.stamp->seconds);
    }
  }
}

}  // namespace plantveil::live
