#include "live/mqtt/connection.hpp"

#include <fmt/format.h>
#include <mqtt_protocol.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <thread>
#include <tuple>
#include <utility>

#include "live/mqtt/uptime.hpp"
#include "live/payloads/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

constexpr double least_delay = 0.05;
constexpr double longest_delay = 2;
constexpr int packets_per_read = 256;
constexpr double short_life = 5;
constexpr int unsteady_count = 3;

/// libmosquitto takes a hang-up during the TLS handshake for a reason to wait.
bool has_hung_up(int socket) {
  char byte = 0;
  const ssize_t got = ::recv(socket, &byte, 1, MSG_PEEK | MSG_DONTWAIT);
  return got == 0 || (got < 0 && errno != EAGAIN);
}

}  // namespace

Connection::Connection(Broker broker, Session session, NoteHandler on_warning)
    : broker_(std::move(broker)),
      session_(std::move(session)),
      on_warning_(std::move(on_warning)),
      protocol_settled_(!broker_.files.version.empty()) {
  if (broker_.files.version == "3.1.1") session_.protocol = Protocol::v311;
  std::ignore = mqtt_library();  // A missing library ends the run at its start.
}

pollfd Connection::wait_on(bool to_write) const {
  if (!client_) return {-1, 0, 0};
  const bool writing = to_write && client_->wants_write();
  return {client_->socket(), static_cast<short>(writing ? POLLIN | POLLOUT : POLLIN), 0};
}

void Connection::connect() {
  if (!attempt_) {
    if (uptime() < retry_at_) return;
    // A host that does not answer can hold the call for minutes, so it gets a thread, which
    // nothing waits for.
    // A trial leaves the real session, and the messages that wait in it, alone.
    const Session trial{session_.client_id + 't', 0, Protocol::v311};
    attempt_ = mqtt_library().client(broker_, on_trial() ? trial : session_);
    std::promise<bool> promise;
    reached_ = promise.get_future();
    std::thread{[client = attempt_, result = std::move(promise)]() mutable {
      const bool reached = client->connect();
      client.reset();
      result.set_value(reached);
    }}.detach();
  }
  if (reached_.wait_for(std::chrono::seconds{0}) != std::future_status::ready) return;
  client_ = std::exchange(attempt_, nullptr);
  tried_at_ = uptime();
  if (!reached_.get()) lost();
}

std::vector<ClientEvent> Connection::read() {
  if (!client_) connect();
  if (!client_) return {};

  const double started = uptime();
  bool alive = true;
  int packets = 0;
  std::vector<ClientEvent>& arrived = client_->events();
  std::size_t bytes = 0;
  for (drained_ = false; alive && packets < packets_per_read && bytes < max_message_bytes;) {
    alive = client_->read(drained_);
    if (drained_) break;
    ++packets;
    if (!arrived.empty()) bytes += arrived.back().payload.size();
  }
  // What was read now was sent after the socket was last found empty.
  if (alive && packets > 0) heard_at_ = drained_at_;
  if (drained_) drained_at_ = started;

  std::vector<ClientEvent> events = std::exchange(arrived, {});
  if (on_trial() && !events.empty()) {
    has_v311_ = true;
    v5_patience_ = 1 + 3 * (uptime() - tried_at_);
    client_->disconnect(false);
    start_over(Protocol::v5);
    return {};
  }
  for (const ClientEvent& event : events) {
    if (client_) follow(event);
  }
  if (client_ && (!alive || (!open_ && has_hung_up(client_->socket())))) lost();
  if (client_ && !protocol_settled_ && session_.protocol == Protocol::v5 &&
      started > tried_at_ + v5_patience_) {
    start_over(Protocol::v311);
  }
  return events;
}

bool Connection::on_trial() const {
  return !protocol_settled_ && session_.protocol == Protocol::v311 && !has_v311_;
}

void Connection::follow(const ClientEvent& event) {
  if (event.kind == ClientEvent::Kind::opened || event.kind == ClientEvent::Kind::resumed) opened();
  if (event.kind == ClientEvent::Kind::refused) turned_away(event.reason);
  if (event.kind != ClientEvent::Kind::dismissed) return;
  interrupted("the broker ended the connection: " + mqtt_library().reason_text(event.reason),
              event.reason);
}

void Connection::opened() {
  const auto warn = [this](const std::string& text) {
    on_warning_(fmt::format("{}: {}", to_string(broker_.address), text));
  };
  if (!protocol_settled_ && session_.protocol == Protocol::v311) {
    warn(
        fmt::format("the broker speaks only MQTT 3.1.1, in which it cannot say that it has refused "
                    "a message. --{}-mqtt 3.1.1 confirms this.",
                    broker_.end));
  }
  protocol_settled_ = open_ = true;
  opened_at_ = uptime();
  if (short_lived_ < unsteady_count) {
    delay_ = 0;
    last_warning_.clear();
  }
  const std::uint32_t granted = client_->terms().lifetime.value_or(session_.lifetime);
  if (granted < session_.lifetime && !std::exchange(told_lifetime_, true)) {
    warn(fmt::format(
        "the broker keeps this process's session for only {} s without it. What is sent during a "
        "longer outage is lost. Raise the broker's limit on session expiry.",
        granted));
  }
}

void Connection::start_over(Protocol protocol) {
  session_.protocol = protocol;
  client_.reset();
}

void Connection::turned_away(int reason) {
  if (reason == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION && !protocol_settled_ &&
      session_.protocol == Protocol::v5) {
    has_v311_ = true;
    start_over(Protocol::v311);
    return;
  }
  const std::string cause =
      "the broker refused the connection: " + mqtt_library().reason_text(reason);
  switch (reason) {
    case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
    case MQTT_RC_NOT_AUTHORIZED:
    case MQTT_RC_BANNED:
      refused(
          fmt::format("{}. Check the user in the address, and the password in --{}-password-file "
                      "or the environment",
                      cause, broker_.end));
      break;
    case MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION:
      refused(fmt::format("{}. Check --{}-mqtt", cause, broker_.end));
      break;
    case MQTT_RC_CLIENTID_NOT_VALID:
      refused(fmt::format("{}. Give one that it allows with --{}-client-id", cause, broker_.end));
      break;
    default:
      drop(cause);
  }
}

void Connection::write() {
  if (client_ && !(client_->keep_alive() && client_->write())) lost();
}

void Connection::lost() {
  if (client_->failed_in_tls()) {
    refused(
        fmt::format("TLS failed: {0}. Check the host's name, the port, and the certificates "
                    "in --{1}-ca, --{1}-cert and --{1}-key",
                    client_->failure(), broker_.end));
    return;
  }
  const std::string failure =
      client_->failure().empty() ? "The broker hung up" : client_->failure();
  if (open_) {
    interrupted("the connection is lost: " + failure, MQTT_RC_UNSPECIFIED);
  } else if (!protocol_settled_ && session_.protocol == Protocol::v5) {
    start_over(Protocol::v311);
  } else {
    short_lived_ = 0;
    drop("cannot connect: " + failure);
  }
}

/// Many brokers give no reason when a client with the same id takes the session over.
void Connection::interrupted(std::string cause, int reason) {
  const bool is_takeover = reason == MQTT_RC_SESSION_TAKEN_OVER;
  const bool may_be_one = is_takeover || reason == MQTT_RC_UNSPECIFIED;
  short_lived_ = may_be_one && uptime() < opened_at_ + short_life ? short_lived_ + 1 : 0;
  if (is_takeover || short_lived_ >= unsteady_count) {
    cause += fmt::format(
        ". Does another client use the id {}? Give each process its own --state or --{}-client-id",
        session_.client_id, broker_.end);
  }
  drop(cause);
}

bool Connection::unsteady() const {
  return short_lived_ >= unsteady_count && uptime() < opened_at_ + short_life;
}

void Connection::refused(const std::string& cause) {
  if (!proven_) throw InputError(fmt::format("{}: {}.", to_string(broker_.address), cause));
  delay_ = longest_delay;
  drop(cause);
}

void Connection::drop(const std::string& warning) {
  if (std::exchange(last_warning_, warning) != warning) {
    on_warning_(fmt::format("{}: {}. Trying again.", to_string(broker_.address), warning));
  }
  client_.reset();
  open_ = false;
  if (!protocol_settled_) {
    session_.protocol = Protocol::v5;
    has_v311_ = false;
  }
  delay_ = std::clamp(2 * delay_, least_delay, longest_delay);
  retry_at_ = uptime() + delay_;
}

void Connection::close(bool end_session) {
  if (open_) client_->disconnect(end_session);
  client_.reset();
  open_ = false;
}

}  // namespace plantveil::live
