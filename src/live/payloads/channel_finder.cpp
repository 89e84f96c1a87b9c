#include "live/payloads/channel_finder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "model/column.hpp"
#include "text/encoding.hpp"
#include "text/names.hpp"

namespace plantveil::live {
namespace {

constexpr std::size_t most_unknown_names = 12;

bool parts_levels(char c) {
  return c == '/' || c == '.';
}

bool is_digit_or_point(char c) {
  return (c >= '0' && c <= '9') || c == '.' || c == ',';
}

}  // namespace

bool path_ends_in(std::string_view path, std::string_view end) {
  if (end.empty() || end.size() > path.size()) return false;
  const std::size_t start = path.size() - end.size();
  const auto same = [](char a, char b) { return a == b || (parts_levels(a) && parts_levels(b)); };
  return (start == 0 || parts_levels(path[start - 1])) &&
         std::ranges::equal(path.substr(start), end, same);
}

bool is_value_key(std::string_view key) {
  constexpr std::array<std::string_view, 5> keys{"value", "Value", "v", "val", "state"};
  return std::ranges::find(keys, key) != keys.end();
}

bool is_name_key(std::string_view key) {
  constexpr std::array<std::string_view, 8> keys{"id",      "name",        "tag",       "tagname",
                                                 "tagName", "DisplayName", "entity_id", "sensor"};
  return std::ranges::find(keys, key) != keys.end();
}

std::string printable_name(std::string_view name) {
  constexpr std::size_t longest = 80;
  const std::string text =
      to_utf8(name.substr(name.size() - std::min(name.size(), longest)), "UTF-8");
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    std::size_t end = at;
    while (end < text.size() && is_digit_or_point(text[end])) ++end;
    const std::string_view run = std::string_view{text}.substr(at, end - at);
    // Digits that end a word, as in AM2301, are part of a name.
    const char before = at > 0 ? text[at - 1] : ' ';
    const bool in_word = before == '_' || ((before | 0x20) >= 'a' && (before | 0x20) <= 'z');
    const std::size_t first = run.find_first_not_of(".,");
    const bool has_fraction = first != std::string_view::npos &&
                              run.find_first_of(".,", first) < run.find_last_not_of(".,");
    if (run.empty()) {
      result += static_cast<unsigned char>(text[at]) < ' ' ? '?' : text[at];
    } else {
      result += first == std::string_view::npos || (in_word && !has_fraction) ? run : "#";
    }
    at = std::max(end, at + 1);
  }
  return result;
}

ChannelFinder::ChannelFinder(std::span<const std::string> channels, FinderOptions options)
    : options_(std::move(options)) {
  for (const std::string& name : channels) {
    const auto mapped = map().paths.find(name);
    channels_.push_back({name, mapped == map().paths.end() ? name : mapped->second});
    by_end_.emplace(channels_.back().end, channels_.size() - 1);
  }
}

bool ChannelFinder::is_word(std::string_view name) const {
  return options_.relays && name == suspect_column;
}

bool ChannelFinder::is_signal(std::string_view name) const {
  return by_end_.contains(name) || map().paths.contains(name) ||
         std::ranges::count(options_.secrets, name) > 0;
}

bool ChannelFinder::suffices(const std::vector<bool>& omitted) const {
  for (std::size_t i = 0; i < omitted.size(); ++i) {
    if (omitted[i] && (i < required() || channels_[i].has_come())) return false;
  }
  return true;
}

std::optional<std::size_t> ChannelFinder::by_name(std::string_view name) {
  const auto found = by_end_.find(name);
  if (many_topics() || found == by_end_.end()) return std::nullopt;
  channels_[found->second].named = true;
  return found->second;
}

/// The secret "core.temp" must not pass for the channel "temp".
std::optional<std::size_t> ChannelFinder::longest_match(std::string_view path) const {
  std::optional<std::size_t> best;
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    const std::string& end = channels_[i].end;
    if (path_ends_in(path, end) && (!best || end.size() > channels_[*best].end.size())) best = i;
  }
  const auto is_nearer = [&](const std::string& secret) {
    return secret.size() > channels_[*best].end.size() && path_ends_in(path, secret);
  };
  return best && std::ranges::none_of(options_.secrets, is_nearer) ? best : std::nullopt;
}

std::optional<std::size_t> ChannelFinder::by_path(std::string_view path) {
  auto found = longest_match(path);
  for (std::size_t slash = path.rfind('/');
       !found && slash != std::string_view::npos && is_value_key(path.substr(slash + 1));
       slash = path.rfind('/')) {
    path = path.substr(0, slash);
    found = longest_match(path);
  }
  if (!found) {
    note_unknown(path);
    return std::nullopt;
  }
  Channel& channel = channels_[*found];
  if (channel.named || channel.ambiguous) return std::nullopt;
  if (channel.origin.empty()) channel.origin = path;
  if (channel.origin == path) return found;
  channel.ambiguous = true;
  ambiguities_.push_back(
      fmt::format("'{}' could be {} or {}, so neither is used. Name the right one with --map",
                  channel.name, printable_name(channel.origin), printable_name(path)));
  return std::nullopt;
}

void ChannelFinder::note_unknown(std::string_view path) {
  if (unknown_.size() < most_unknown_names && std::ranges::count(unknown_, path) == 0) {
    unknown_.emplace_back(path);
  }
}

std::string ChannelFinder::seen_and_expected() const {
  std::vector<std::string> seen;
  seen.reserve(unknown_.size());
  for (const std::string& path : unknown_) seen.push_back(printable_name(path));
  std::vector<std::string> expected;
  for (const Channel& channel : std::span{channels_}.first(required())) {
    if (!channel.has_come()) expected.push_back(channel.end);
  }
  if (expected.empty()) return {};
  return fmt::format(" Expected, and not found: {}. Seen: {}. Give other names with --map.",
                     listed(expected),
                     seen.empty() ? "no other name" : fmt::to_string(fmt::join(seen, ", ")));
}

}  // namespace plantveil::live
