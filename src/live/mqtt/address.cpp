#include "live/mqtt/address.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::live {
namespace {

constexpr auto nowhere = std::string_view::npos;

[[noreturn]] void refuse_address(std::string_view fault) {
  throw InputError(fmt::format(
      "an MQTT address {}. Write mqtt://[USER@]HOST[:PORT]/TOPIC, or mqtts:// for TLS.", fault));
}

std::string scheme_of(std::string_view text) {
  const std::size_t end = text.find("://");
  return end == nowhere ? "" : folded(text.substr(0, end));
}

}  // namespace

Topic::Topic(std::string_view text) : text_(text), wildcard_(text.find_first_of("+#")) {
  if (text.starts_with("$share/")) {
    throw InputError(
        "a shared subscription deals one plant's samples out among stations, and a filter needs "
        "them all. Split a fleet with --shard.");
  }
  if (!has_wildcard()) return;
  const std::string_view after = text.substr(wildcard_ + 1);
  const bool starts_level = wildcard_ == 0 || text[wildcard_ - 1] == '/';
  const bool ends_level = after.empty() || (text[wildcard_] == '+' && after.front() == '/');
  if (!starts_level || !ends_level || after.find_first_of("+#") != nowhere) {
    throw InputError(
        "a topic may have one wildcard, as a whole level that stands for the plant's name. An "
        "example is plants/+/masked.");
  }
}

std::string Topic::of(std::string_view plant) const {
  return has_wildcard() ? std::string{text_}.replace(wildcard_, 1, plant) : text_;
}

std::optional<std::string_view> Topic::plant_in(std::string_view topic) const {
  if (!has_wildcard()) return topic == text_ ? std::optional{std::string_view{}} : std::nullopt;
  const std::string_view before = std::string_view{text_}.substr(0, wildcard_);
  const std::string_view after = std::string_view{text_}.substr(wildcard_ + 1);
  const bool many_levels = text_[wildcard_] == '#';
  // In MQTT, "a/#" matches "a" too.
  if (many_levels && before.size() == topic.size() + 1 && before.starts_with(topic)) return "";
  if (!topic.starts_with(before)) return std::nullopt;
  topic.remove_prefix(before.size());
  if (!topic.ends_with(after)) return std::nullopt;
  topic.remove_suffix(after.size());
  if (!many_levels && topic.find('/') != nowhere) return std::nullopt;
  return topic;
}

std::optional<int> parse_port(std::string_view text) {
  std::uint16_t port = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, port);
  if (error != std::errc{} || stop != end || port == 0) return std::nullopt;
  return port;
}

bool is_address(std::string_view text) {
  const std::string scheme = scheme_of(text);
  return !scheme.empty() &&
         std::ranges::all_of(scheme, [](char c) { return c >= 'a' && c <= 'z'; });
}

Address parse_address(std::string_view text) {
  const std::string scheme = scheme_of(text);
  if (scheme != "mqtt" && scheme != "mqtts") refuse_address("starts with an unknown scheme");
  Address address{.secure = scheme == "mqtts", .port = scheme == "mqtts" ? 8883 : 1883};
  text.remove_prefix(text.find("://") + 3);

  const std::size_t slash = text.find('/');
  std::string_view host = text.substr(0, slash);
  if (const std::size_t at = host.rfind('@'); at != nowhere) {
    address.user = host.substr(0, at);
    host.remove_prefix(at + 1);
  }
  if (address.user.find(':') != nowhere) {
    throw InputError(
        "an MQTT address holds a password, which other users of this machine could read. Use "
        "--source-password-file or --sink-password-file.");
  }
  if (const std::size_t colon = host.rfind(':'); colon != nowhere && !host.ends_with(']')) {
    const auto port = parse_port(host.substr(colon + 1));
    if (!port) refuse_address("has a port that is not a number from 1 to 65535");
    address.port = *port;
    host = host.substr(0, colon);
  }
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host.empty()) refuse_address("has no host");
  if (slash == nowhere || slash + 1 == text.size()) refuse_address("has no topic");
  address.host = folded(host);
  address.topic = Topic{text.substr(slash + 1)};
  return address;
}

std::string to_string(const Address& address) {
  const bool bracketed = address.host.find(':') != nowhere;
  return fmt::format("{}://{}:{}/{}", address.secure ? "mqtts" : "mqtt",
                     bracketed ? '[' + address.host + ']' : address.host, address.port,
                     address.topic.text());
}

bool is_loopback(std::string_view host) {
  in_addr number{};
  if (::inet_pton(AF_INET, std::string{host}.c_str(), &number) == 1) {
    return ntohl(number.s_addr) >> 24 == 127;
  }
  return host == "localhost" || host == "::1";
}

bool same_broker(const Address& a, const Address& b) {
  const bool by_alias = (a.host == "localhost" && is_loopback(b.host)) ||
                        (b.host == "localhost" && is_loopback(a.host));
  return a.port == b.port && (a.host == b.host || by_alias);
}

}  // namespace plantveil::live
