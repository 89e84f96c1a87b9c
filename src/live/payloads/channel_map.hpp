// What a user says of a gateway's messages, where their names do not say it. See docs/gateways.md.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace plantveil::live {

struct ChannelMap {
  std::map<std::string, std::string, std::less<>> paths{};  ///< By channel, the end of its path.
  std::map<std::string, double, std::less<>> holds{};       ///< By channel, in seconds.
  std::string time{};                                       ///< The end of the time's path.
  std::string quality{};                                    ///< The key of the quality flag.
  std::vector<std::string> good{};  ///< The flag's good values, as JSON spells them but unquoted.

  [[nodiscard]] bool is_quality_key(std::string_view key) const;
  /// Whether a field is a quality flag that calls the values beside it bad. `flag` is unquoted.
  ///
  /// Among the fields of a whole sample, a number named "quality" may well be a measurement, so it
  /// is a code only if `coded`.
  [[nodiscard]] bool says_bad(std::string_view key, std::string_view flag, bool coded) const;
};

/// Throws InputError.
[[nodiscard]] ChannelMap parse_channel_map(std::string_view text);

}  // namespace plantveil::live
