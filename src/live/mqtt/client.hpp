// One attempt at an MQTT 5 connection: libmosquitto's calls, with its callbacks as a list of
// events. The module beside this file implements it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "live/mqtt/broker.hpp"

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
  virtual ~Client() = default;

  /// Blocks while it looks the host up and reaches it.
  virtual bool connect() = 0;
  [[nodiscard]] virtual int socket() const = 0;
  [[nodiscard]] virtual bool wants_write() const = 0;
  /// Reads one packet or a few. `drained` tells whether the socket had no more.
  virtual bool read(bool& drained) = 0;
  virtual bool write() = 0;
  virtual bool keep_alive() = 0;
  virtual void disconnect(bool end_session) = 0;

  /// At QoS 1, and without the retained message, which is not news.
  virtual void subscribe(const std::string& topic) = 0;
  virtual void unsubscribe(const std::string& topic) = 0;
  /// At QoS 1. Returns the message's id, or 0. A `mark` travels with it as a user property.
  virtual int publish(const std::string& topic, std::string_view payload,
                      const std::string& mark) = 0;

  [[nodiscard]] virtual std::vector<Event>& events() = 0;
  /// The cause of the last failure.
  [[nodiscard]] virtual const std::string& failure() const = 0;
  /// Whether that cause is a certificate or a key, which trying again will not mend.
  [[nodiscard]] virtual bool failed_in_tls() const = 0;
};

class MqttLibrary {
 public:
  virtual ~MqttLibrary() = default;

  [[nodiscard]] virtual std::unique_ptr<Client> client(const Broker& broker,
                                                       const Session& session) const = 0;
  [[nodiscard]] virtual std::string reason_text(int reason) const = 0;
};

/// Throws std::runtime_error if libmosquitto is not installed.
[[nodiscard]] const MqttLibrary& mqtt_library();

}  // namespace plantveil::live
