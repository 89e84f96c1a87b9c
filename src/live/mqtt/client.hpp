// One attempt at an MQTT 5 connection: libmosquitto's calls, with its callbacks as a list of
// events.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "live/mqtt/broker.hpp"

struct mosquitto;

namespace plantveil::live {

struct Event {
  enum class Kind { opened, resumed, refused, subscribed, message, oversized, delivered };
  Kind kind;
  int reason = 0;  ///< MQTT's reason code.
  int id = 0;      ///< Of the message that was delivered.
  std::string topic{};
  std::string payload{};
  std::string mark{};  ///< See `publish`.
};

/// Reason codes from this one on are failures.
inline constexpr int first_failure = 0x80;
[[nodiscard]] std::string reason_text(int reason);

struct Session {
  std::string client_id;
  std::uint32_t lifetime = 0;  ///< Seconds that the broker keeps it without us; 0 for none.
};

/// libmosquitto acknowledges a message before it hands it over. A client that is marked as threaded
/// only queues what it sends, so here nothing, acknowledgements included, leaves before `write`.
///
/// The functions that return a bool give false once the connection is lost.
class Client {
 public:
  /// Loads the library, or throws.
  static void prepare();

  Client(const Broker& broker, const Session& session);
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;
  ~Client();

  /// Blocks while it looks the host up and reaches it.
  bool connect();
  [[nodiscard]] int socket() const;
  [[nodiscard]] bool wants_write() const;
  /// Reads one packet or a few. `drained` tells whether the socket had no more.
  bool read(bool& drained);
  bool write();
  bool keep_alive();
  void disconnect(bool end_session);

  /// At QoS 1, and without the retained message, which is not news.
  void subscribe(const std::string& topic);
  void unsubscribe(const std::string& topic);
  /// At QoS 1. Returns the message's id, or 0. A `mark` travels with it as a user property.
  int publish(const std::string& topic, std::string_view payload, const std::string& mark);

  [[nodiscard]] std::vector<Event>& events() { return events_; }
  /// The cause of the last failure.
  [[nodiscard]] const std::string& failure() const { return failure_; }
  /// Whether that cause is a certificate or a key, which trying again will not mend.
  [[nodiscard]] bool failed_in_tls() const { return failed_in_tls_; }

 private:
  void set_callbacks();
  void set_tls(const EndOptions& files);
  void take_log(std::string_view line);
  bool check(int result);

  mosquitto* handle_;
  std::string host_;
  int port_;
  bool secure_;
  std::uint32_t lifetime_;
  std::vector<Event> events_;
  std::string failure_;
  bool failed_in_tls_ = false;
};

}  // namespace plantveil::live
