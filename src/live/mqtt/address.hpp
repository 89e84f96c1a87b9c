// Brokers and topics, as the command line names them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace plantveil::live {

/// A topic or a filter. In a fleet, its first wildcard stands for a plant's name.
class Topic {
 public:
  Topic() = default;
  /// Throws InputError.
  explicit Topic(std::string_view text);

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] bool has_wildcard() const { return wildcard_ != std::string::npos; }
  [[nodiscard]] bool has_more_wildcards() const;
  void name_plant_by_next_wildcard() { wildcard_ = text_.find_first_of("+#", wildcard_ + 1); }
  /// With the name in place of the first wildcard.
  [[nodiscard]] std::string of(std::string_view plant) const;
  /// What that wildcard stands for, if the topic matches; empty text if there is no wildcard.
  [[nodiscard]] std::optional<std::string_view> plant_in(std::string_view topic) const;

 private:
  std::string text_;
  std::size_t wildcard_ = std::string::npos;
};

/// mqtt://[USER@]HOST[:PORT]/TOPIC, or mqtts://.
struct Address {
  bool secure = false;
  std::string user{};
  std::string host{};
  int port = 0;
  Topic topic{};
};

[[nodiscard]] bool is_address(std::string_view text);
/// Its InputError never repeats the text, which might hold a password.
[[nodiscard]] Address parse_address(std::string_view text);
[[nodiscard]] std::string to_string(const Address& address);

[[nodiscard]] bool is_loopback(std::string_view host);
/// As far as their names show.
[[nodiscard]] bool same_broker(const Address& a, const Address& b);

/// A number from 1 to 65535.
[[nodiscard]] std::optional<int> parse_port(std::string_view text);

}  // namespace plantveil::live
