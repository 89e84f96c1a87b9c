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

/// libmosquitto takes a hang-up during the TLS handshake for a reason to wait.
bool has_hung_up(int socket) {
  char byte = 0;
  const ssize_t got = ::recv(socket, &byte, 1, MSG_PEEK | MSG_DONTWAIT);
  return got == 0 || (got < 0 && errno != EAGAIN);
}

}  // namespace

Connection::Connection(Broker broker, Session session, NoteHandler on_warning)
    : broker_(std::move(broker)), session_(std::move(session)), on_warning_(std::move(on_warning)) {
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
    attempt_ = mqtt_library().client(broker_, session_);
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
  if (!reached_.get()) lost();
}

std::vector<Event> Connection::read() {
  if (!client_) connect();
  if (!client_) return {};

  const double started = uptime();
  bool alive = true;
  int packets = 0;
  std::vector<Event>& arrived = client_->events();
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

  std::vector<Event> events = std::exchange(arrived, {});
  for (const Event& event : events) follow(event);
  if (client_ && (!alive || (!open_ && has_hung_up(client_->socket())))) lost();
  return events;
}

void Connection::follow(const Event& event) {
  if (event.kind == Event::Kind::opened || event.kind == Event::Kind::resumed) {
    open_ = true;
    delay_ = 0;
    last_warning_.clear();
  }
  if (event.kind != Event::Kind::refused) return;
  const std::string cause =
      "the broker refused the connection: " + mqtt_library().reason_text(event.reason);
  switch (event.reason) {
    case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
    case MQTT_RC_NOT_AUTHORIZED:
    case MQTT_RC_BANNED:
      refused(
          fmt::format("{}. Check the user in the address, and the password in "
                      "--{}-password-file or the environment",
                      cause, broker_.end));
      break;
    case MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION:
      refused(cause + ". Use a broker that speaks MQTT 5");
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
  const std::string& failure = client_->failure();
  drop(fmt::format("{}: {}", open_ ? "the connection is lost" : "cannot connect",
                   failure.empty() ? "The broker hung up" : failure));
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
  delay_ = std::clamp(2 * delay_, least_delay, longest_delay);
  retry_at_ = uptime() + delay_;
}

void Connection::close(bool end_session) {
  if (open_) client_->disconnect(end_session);
  client_.reset();
  open_ = false;
}

}  // namespace plantveil::live
