#include <fmt/core.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <mutex>
#include <system_error>

#include "io/modules/module.hpp"
#include "live/mqtt/client.hpp"
#include "live/payloads/limits.hpp"

namespace plantveil::live {
namespace {

constexpr int keep_alive_seconds = 10;
constexpr int unacknowledged_limit = 1000;  // Enough to keep reading while a commit is on its way.
constexpr const char* mark_name = "plantveil";

class MosquittoClient final : public Client {
 public:
  MosquittoClient(const Broker& broker, const Session& session);
  MosquittoClient(const MosquittoClient&) = delete;
  MosquittoClient& operator=(const MosquittoClient&) = delete;
  ~MosquittoClient() override;

  bool connect() override;
  [[nodiscard]] int socket() const override;
  [[nodiscard]] bool wants_write() const override;
  bool read(bool& drained) override;
  bool write() override;
  bool keep_alive() override;
  void disconnect(bool end_session) override;

  void subscribe(const std::string& topic) override;
  void unsubscribe(const std::string& topic) override;
  int publish(const std::string& topic, std::string_view payload, const std::string& mark) override;
  void post(const std::string& topic, std::string_view payload) override;

  [[nodiscard]] std::vector<ClientEvent>& events() override { return events_; }
  [[nodiscard]] const Terms& terms() const override { return terms_; }
  [[nodiscard]] const std::string& failure() const override { return failure_; }
  [[nodiscard]] bool failed_in_tls() const override { return failed_in_tls_; }

 private:
  void set_callbacks();
  void set_tls(const EndOptions& files);
  void take_log(std::string_view line);
  void take_answer(int reason, int flags, const mosquitto_property* properties);
  bool check(int result);

  mosquitto* handle_;
  std::string host_;
  int port_;
  bool secure_;
  bool is_v5_;
  std::uint32_t lifetime_;
  Terms terms_;
  std::vector<ClientEvent> events_;
  std::string failure_;
  bool failed_in_tls_ = false;
  bool too_early_ = false;  // For the broker's certificate.
};

struct PropertyList {
  PropertyList() = default;
  PropertyList(const PropertyList&) = delete;
  PropertyList& operator=(const PropertyList&) = delete;
  ~PropertyList() { mosquitto_property_free_all(&first); }

  mosquitto_property* first = nullptr;
};

std::string mark_in(const mosquitto_property* properties) {
  char* name = nullptr;
  char* value = nullptr;
  mosquitto_property_read_string_pair(properties, MQTT_PROP_USER_PROPERTY, &name, &value, false);
  std::string mark = name && value && name == std::string_view{mark_name} ? value : "";
  std::free(name);
  std::free(value);
  return mark;
}

const char* or_null(const std::string& text) {
  return text.empty() ? nullptr : text.c_str();
}

std::vector<ClientEvent>& events_of(void* client) {
  return static_cast<MosquittoClient*>(client)->events();
}

/// Of a PUBLISH at QoS 1: the type, the length, the topic, the id, the properties and the payload.
std::size_t publish_bytes(std::size_t topic, std::size_t payload, std::size_t mark) {
  const std::size_t properties = mark == 0 ? 0 : 5 + std::string_view{mark_name}.size() + mark;
  const std::size_t rest = 2 + topic + 2 + 1 + properties + payload;
  std::size_t length_bytes = 1;
  for (std::size_t left = rest; left >= 128; left /= 128) ++length_bytes;
  return 1 + length_bytes + rest;
}

/// The library reports its own errors here too. Only the broker's reasons are failures' codes.
void on_disconnect(mosquitto* /*handle*/, void* client, int reason) {
  if (reason >= first_failure) events_of(client).push_back({ClientEvent::Kind::dismissed, reason});
}

void on_subscribe(mosquitto* /*handle*/, void* client, int /*id*/, int count, const int* reasons) {
  events_of(client).push_back(
      {ClientEvent::Kind::subscribed, count > 0 ? *reasons : first_failure});
}

void on_publish(mosquitto* /*handle*/, void* client, int id, int reason,
                const mosquitto_property* /*properties*/) {
  events_of(client).push_back({ClientEvent::Kind::delivered, reason, id});
}

void on_message(mosquitto* /*handle*/, void* client, const mosquitto_message* message,
                const mosquitto_property* properties) {
  const auto size = static_cast<std::size_t>(message->payloadlen);
  if (size > max_message_bytes) {
    events_of(client).push_back({ClientEvent::Kind::oversized});
    return;
  }
  const std::string_view payload{static_cast<const char*>(message->payload), size};
  events_of(client).push_back({.kind = ClientEvent::Kind::message,
                               .topic = message->topic,
                               .payload = std::string{payload},
                               .mark = mark_in(properties),
                               .retained = message->retain});
}

MosquittoClient::MosquittoClient(const Broker& broker, const Session& session)
    : handle_(mosquitto_new(
          session.client_id.c_str(),
          session.protocol == Protocol::v5 ? session.lifetime == 0 : session.lifetime != endless,
          this)),
      host_(broker.address.host),
      port_(broker.address.port),
      secure_(broker.address.secure),
      is_v5_(session.protocol == Protocol::v5),
      lifetime_(session.lifetime) {
  if (handle_ == nullptr) {
    throw std::system_error(errno, std::generic_category(), "cannot make an MQTT client");
  }
  mosquitto_threaded_set(handle_, true);
  mosquitto_int_option(handle_, MOSQ_OPT_PROTOCOL_VERSION,
                       is_v5_ ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);
  mosquitto_int_option(handle_, MOSQ_OPT_SEND_MAXIMUM, unacknowledged_limit);
  mosquitto_int_option(handle_, MOSQ_OPT_RECEIVE_MAXIMUM, unacknowledged_limit);
  mosquitto_int_option(handle_, MOSQ_OPT_TCP_NODELAY, 1);
  set_callbacks();
  if (!broker.address.user.empty()) {
    check(mosquitto_username_pw_set(handle_, broker.address.user.c_str(),
                                    broker.password ? broker.password->c_str() : nullptr));
  }
  if (secure_) set_tls(broker.files);
}

MosquittoClient::~MosquittoClient() {
  mosquitto_destroy(handle_);
}

void MosquittoClient::set_callbacks() {
  mosquitto_connect_v5_callback_set(handle_, [](mosquitto* /*handle*/, void* client, int reason,
                                                int flags, const mosquitto_property* properties) {
    static_cast<MosquittoClient*>(client)->take_answer(reason, flags, properties);
  });
  mosquitto_disconnect_callback_set(handle_, on_disconnect);
  mosquitto_subscribe_callback_set(handle_, on_subscribe);
  mosquitto_publish_v5_callback_set(handle_, on_publish);
  mosquitto_message_v5_callback_set(handle_, on_message);
  mosquitto_log_callback_set(handle_,
                             [](mosquitto* /*handle*/, void* client, int level, const char* line) {
                               if (level == MOSQ_LOG_ERR)
                                 static_cast<MosquittoClient*>(client)->take_log(line);
                             });
}

void MosquittoClient::set_tls(const EndOptions& files) {
  const bool system_authorities = files.ca.empty();
  if (system_authorities) mosquitto_int_option(handle_, MOSQ_OPT_TLS_USE_OS_CERTS, 1);
  // Without this, OpenSSL would ask the terminal for the passphrase of an encrypted key.
  const auto no_passphrase = [](char* /*text*/, int /*size*/, int /*writing*/, void* /*client*/) {
    return 0;
  };
  check(mosquitto_tls_set(handle_, or_null(files.ca),
                          system_authorities ? "/etc/ssl/certs" : nullptr,
                          or_null(files.certificate), or_null(files.key), no_passphrase));
}

void MosquittoClient::take_answer(int reason, int flags, const mosquitto_property* properties) {
  // The handshake is over, and with a log the library would format a line for every packet.
  mosquitto_log_callback_set(handle_, nullptr);
  constexpr std::array<int, 6> from_v311{MQTT_RC_SUCCESS,
                                         MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION,
                                         MQTT_RC_CLIENTID_NOT_VALID,
                                         MQTT_RC_SERVER_UNAVAILABLE,
                                         MQTT_RC_BAD_USERNAME_OR_PASSWORD,
                                         MQTT_RC_NOT_AUTHORIZED};
  if (reason < std::ssize(from_v311)) reason = from_v311.at(static_cast<std::size_t>(reason));

  std::uint32_t number = 0;
  if (mosquitto_property_read_int32(properties, MQTT_PROP_SESSION_EXPIRY_INTERVAL, &number,
                                    false)) {
    terms_.lifetime = number;
  }
  if (mosquitto_property_read_int32(properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, &number, false)) {
    terms_.packet_bytes = number;
  }
  std::uint16_t quota = unacknowledged_limit;
  mosquitto_property_read_int16(properties, MQTT_PROP_RECEIVE_MAXIMUM, &quota, false);
  if (is_v5_) terms_.quota = quota;

  const auto accepted = (flags & 1) != 0 ? ClientEvent::Kind::resumed : ClientEvent::Kind::opened;
  events_.push_back({reason == MQTT_RC_SUCCESS ? accepted : ClientEvent::Kind::refused, reason});
}

/// The library tells the cause of a TLS failure only in its log.
void MosquittoClient::take_log(std::string_view line) {
  constexpr std::array<std::string_view, 6> lasting{
      "verification failed", "verify failed", "Unable to load",
      "inconsistent",        " alert ",       "wrong version"};
  const auto in_line = [line](std::string_view words) {
    return line.find(words) != std::string_view::npos;
  };
  if (failed_in_tls_ || too_early_ || std::ranges::none_of(lasting, in_line)) return;
  const auto* const tls = static_cast<const SSL*>(mosquitto_ssl_get(handle_));
  too_early_ = tls != nullptr && SSL_get_verify_result(tls) == X509_V_ERR_CERT_NOT_YET_VALID;
  if (too_early_) {
    failure_ = "The broker's certificate is not yet valid. Check this machine's clock";
    return;
  }
  failed_in_tls_ = true;
  failure_ = line.substr(line.starts_with("Error: ") ? 7 : line.rfind(':') + 1);
  if (failure_.ends_with('.')) failure_.pop_back();
}

bool MosquittoClient::check(int result) {
  if (result == MOSQ_ERR_SUCCESS) return true;
  if (failed_in_tls_ || too_early_) return false;
  if (result == MOSQ_ERR_ERRNO) {
    failure_ = std::generic_category().message(errno);
  } else {
    failure_ = result == MOSQ_ERR_KEEPALIVE ? "No answer" : mosquitto_strerror(result);
  }
  if (failure_.ends_with('.')) failure_.pop_back();
  return false;
}

bool MosquittoClient::connect() {
  if (!failure_.empty()) return false;  // Never go on without the TLS or the user asked for.
  PropertyList properties;
  if (is_v5_) {
    mosquitto_property_add_int32(&properties.first, MQTT_PROP_SESSION_EXPIRY_INTERVAL, lifetime_);
  }

  // The library sets up TLS in its first secure connection, with no lock. Two at once could fail
  // to verify a good certificate, so they take turns until one has come that far.
  static std::mutex first_tls;
  static std::atomic<bool> tls_ready = false;
  std::unique_lock turn{first_tls, std::defer_lock};
  if (secure_ && !tls_ready) turn.lock();
  if (turn && tls_ready) turn.unlock();
  const bool reached = check(mosquitto_connect_bind_v5(
      handle_, host_.c_str(), port_, keep_alive_seconds, nullptr, properties.first));
  if (secure_ && reached) tls_ready = true;
  return reached;
}

int MosquittoClient::socket() const {
  return mosquitto_socket(handle_);
}

bool MosquittoClient::wants_write() const {
  return mosquitto_want_write(handle_);
}

bool MosquittoClient::read(bool& drained) {
  const std::size_t before = events_.size();
  errno = 0;
  const int result = mosquitto_loop_read(handle_, 1);
  // Queuing a packet can also leave EAGAIN, from the library's own wake-up socket.
  drained = errno == EAGAIN && events_.size() == before;
  return check(result) && check(socket() < 0 ? MOSQ_ERR_CONN_LOST : MOSQ_ERR_SUCCESS);
}

bool MosquittoClient::write() {
  if (!wants_write()) return true;
  // The library writes packet by packet. Corked, they leave in few segments.
  const auto cork = [this](int on) {
    ::setsockopt(socket(), IPPROTO_TCP, TCP_CORK, &on, sizeof on);
  };
  cork(1);
  if (!check(mosquitto_loop_write(handle_, 1))) return false;
  cork(0);
  return true;
}

bool MosquittoClient::keep_alive() {
  return check(mosquitto_loop_misc(handle_));
}

void MosquittoClient::disconnect(bool end_session) {
  PropertyList properties;
  if (end_session && is_v5_) {
    mosquitto_property_add_int32(&properties.first, MQTT_PROP_SESSION_EXPIRY_INTERVAL, 0);
  }
  mosquitto_disconnect_v5(handle_, 0, properties.first);
  mosquitto_loop_write(handle_, 1);
}

void MosquittoClient::subscribe(const std::string& topic) {
  if (!check(mosquitto_subscribe_v5(handle_, nullptr, topic.c_str(), 1,
                                    is_v5_ ? MQTT_SUB_OPT_SEND_RETAIN_NEVER : 0, nullptr))) {
    events_.push_back({ClientEvent::Kind::subscribed, MQTT_RC_TOPIC_FILTER_INVALID});
  }
}

void MosquittoClient::unsubscribe(const std::string& topic) {
  mosquitto_unsubscribe(handle_, nullptr, topic.c_str());
}

int MosquittoClient::publish(const std::string& topic, std::string_view payload,
                             const std::string& mark) {
  // The library's own check leaves out some of these bytes, and it may abort on the difference.
  if (const std::size_t bytes = publish_bytes(topic.size(), payload.size(), 0);
      bytes > terms_.packet_bytes) {
    failure_ = fmt::format(
        "a message takes {} bytes, and the broker's maximum packet size is {}. Raise that, or "
        "shorten the topic or the channels' names",
        bytes, terms_.packet_bytes);
    return 0;
  }
  PropertyList properties;
  if (is_v5_ && !mark.empty() &&
      publish_bytes(topic.size(), payload.size(), mark.size()) <= terms_.packet_bytes) {
    mosquitto_property_add_string_pair(&properties.first, MQTT_PROP_USER_PROPERTY, mark_name,
                                       mark.c_str());
  }
  int id = 0;
  const int result =
      mosquitto_publish_v5(handle_, &id, topic.c_str(), static_cast<int>(payload.size()),
                           payload.data(), 1, false, properties.first);
  return check(result) ? id : 0;
}

void MosquittoClient::post(const std::string& topic, std::string_view payload) {
  mosquitto_publish(handle_, nullptr, topic.c_str(), static_cast<int>(payload.size()),
                    payload.data(), 0, false);
}

class Mosquitto final : public MqttLibrary {
 public:
  Mosquitto() { mosquitto_lib_init(); }

  [[nodiscard]] std::unique_ptr<Client> client(const Broker& broker,
                                               const Session& session) const override {
    return std::make_unique<MosquittoClient>(broker, session);
  }
  [[nodiscard]] std::string reason_text(int reason) const override {
    return mosquitto_reason_string(reason);
  }
};

}  // namespace
}  // namespace plantveil::live

const void* plantveil_module() {
  static const plantveil::live::Mosquitto library;
  return static_cast<const plantveil::live::MqttLibrary*>(&library);
}
