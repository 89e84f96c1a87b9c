// One attempt at an MQTT connection: libmosquitto's calls, with its callbacks as a list of
// events. The module beside this file implements it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "live/mqtt/broker.hpp"

namespace plantveil::live {

struct ClientEvent {
  enum class Kind {
    opened,
    resumed,
    refused,
    subscribed,
    message,
    oversized,
    delivered,
    dismissed
  };
  Kind kind;
  int reason = 0;  ///< The reason code, as MQTT 5 numbers it.
  int id = 0;      ///< Of the message that was delivered.
  std::string topic{};
  std::string payload{};
  std::string mark{};  ///< See `publish`.
  bool retained = false;
};

/// Reason codes from this one on are failures.
inline constexpr int first_failure = 0x80;

enum class Protocol { v5, v311 };

struct Session {
  std::string client_id;
  std::uint32_t lifetime = 0;  ///< Seconds that the broker keeps it without us; 0 for none.
  Protocol protocol = Protocol::v5;
};

/// The only lifetime, other than 0, that MQTT 3.1.1 can ask for.
inline constexpr std::uint32_t endless = std::numeric_limits<std::uint32_t>::max();

/// What a broker states when it accepts a connection. One of MQTT 3.1.1 states nothing.
struct Terms {
  std::optional<std::uint32_t> lifetime{};
  std::size_t quota = 100;  ///< Of messages that it has not yet acknowledged.
  std::size_t packet_bytes = std::numeric_limits<std::size_t>::max();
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

  /// At QoS 1, and in MQTT 5 without the retained message, which is not news.
  virtual void subscribe(const std::string& topic) = 0;
  virtual void unsubscribe(const std::string& topic) = 0;
  /// At QoS 1. Returns the message's id, or 0. In MQTT 5, a `mark` travels with it.
  virtual int publish(const std::string& topic, std::string_view payload,
                      const std::string& mark) = 0;
  /// At QoS 0, so with no answer.
  virtual void post(const std::string& topic, std::string_view payload) = 0;

  [[nodiscard]] virtual std::vector<ClientEvent>& events() = 0;
  [[nodiscard]] virtual const Terms& terms() const = 0;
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
