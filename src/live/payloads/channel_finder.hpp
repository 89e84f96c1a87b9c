// Which of a plant's channels a value in a message is.
//
// A value's path is its topic, and then the keys or the tag's name that lead to it, such as
// tele/tank/SENSOR/DS18B20/Temperature. A channel takes the path that ends in its name, or in what
// the map gives for it. '.' and '/' both part levels, and a last level such as "value" is optional.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "live/payloads/channel_map.hpp"

namespace plantveil::live {

/// Whether `end` is the last whole levels of `path`.
[[nodiscard]] bool path_ends_in(std::string_view path, std::string_view end);
/// Whether a key, such as "value", says nothing of what its number is.
[[nodiscard]] bool is_value_key(std::string_view key);
/// Whether a key, such as "id", gives the name of the value beside it.
[[nodiscard]] bool is_name_key(std::string_view key);

struct FinderOptions {
  std::vector<std::string> secrets{};
  ChannelMap map{};
  bool many_topics = false;  ///< Fields of one name may then come from different devices.
  std::size_t optional = 0;  ///< So many of the last channels need never come.
  bool relays = false;       ///< The field `suspect` is a word, and no channel.
};

class ChannelFinder {
 public:
  ChannelFinder(std::span<const std::string> channels, FinderOptions options);

  [[nodiscard]] std::size_t size() const { return channels_.size(); }
  [[nodiscard]] std::size_t required() const { return size() - options_.optional; }
  [[nodiscard]] const ChannelMap& map() const { return options_.map; }
  [[nodiscard]] bool many_topics() const { return options_.many_topics; }
  [[nodiscard]] bool is_word(std::string_view name) const;
  [[nodiscard]] bool is_signal(std::string_view name) const;
  /// Whether a reading omits only optional channels that have never come.
  [[nodiscard]] bool suffices(const std::vector<bool>& omitted) const;

  /// For a field at the top of a message on the plant's only topic. A channel that has come so is
  /// never again looked for by its path.
  [[nodiscard]] std::optional<std::size_t> by_name(std::string_view name);
  /// Empty also for a channel that two paths have matched: either might be another signal.
  [[nodiscard]] std::optional<std::size_t> by_path(std::string_view path);

  /// A sentence for each channel that two paths match.
  [[nodiscard]] const std::vector<std::string>& ambiguities() const { return ambiguities_; }
  /// The names that matched nothing, and the channels that have not come. It holds no value.
  [[nodiscard]] std::string seen_and_expected() const;

 private:
  struct Channel {
    std::string name;
    std::string end;  // Of its path.
    std::string origin{};
    bool named = false;
    bool ambiguous = false;

    [[nodiscard]] bool has_come() const { return named || !origin.empty(); }
  };

  [[nodiscard]] std::optional<std::size_t> longest_match(std::string_view path) const;
  void note_unknown(std::string_view path);

  std::vector<Channel> channels_;
  std::map<std::string, std::size_t, std::less<>> by_end_;
  FinderOptions options_;
  std::vector<std::string> unknown_;
  std::vector<std::string> ambiguities_;
};

/// A name or a topic from a message, fit for the log: short, on one line, and without any number
/// that could be a signal's value.
[[nodiscard]] std::string printable_name(std::string_view name);

}  // namespace plantveil::live
