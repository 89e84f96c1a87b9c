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
  for (std::size_t at = wildcard_; at != nowhere; at = text.find_first_of("+#", at + 1)) {
    const bool starts_level = at == 0 || text[at - 1] == '/';
    const bool ends_level = at + 1 == text.size() || (text[at] == '+' && text[at + 1] == '/');
    if (!starts_level || !ends_level) {
      throw InputError(
          "a wildcard in a topic must be a whole level, and # the last. Examples are "
          "plants/+/masked and tank/#.");
    }
  }
}

bool Topic::has_more_wildcards() const {
  return has_wildcard() && text_.find_first_of("+#", wildcard_ + 1) != nowhere;
}

std::string Topic::of(std::string_view plant) const {
  return has_wildcard() ? std::string{text_}.replace(wildcard_, 1, plant) : text_;
}

std::optional<std::string_view> Topic::plant_in(std::string_view topic) const {
  std::string_view plant;
  std::size_t at = 0;  // In the topic.
  for (std::size_t i = 0; i < text_.size(); ++i) {
    if (text_[i] == '+' || text_[i] == '#') {
      const std::string_view part =
          topic.substr(at, text_[i] == '#' ? nowhere : topic.find('/', at) - at);
      if (i == wildcard_) plant = part;
      at += part.size();
    } else if (at == topic.size()) {
      // In MQTT, "a/#" matches "a" too.
      return std::string_view{text_}.substr(i) == "/#" ? std::optional{plant} : std::nullopt;
    } else if (topic[at++] != text_[i]) {
      return std::nullopt;
    }
  }
  return at == topic.size() ? std::optional{plant} : std::nullopt;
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
