// A connection to a broker that is made again whenever it is lost. It never blocks.
//
// It tries MQTT 5 first. Some brokers of 3.1.1 hang up on that or never answer, as a broker that is
// starting may also do. So 3.1.1, which promises less, is used only if 5 fails both before and
// after a trial of 3.1.1 has been answered.
#pragma once

#include <poll.h>

#include <future>
#include <memory>
#include <string>
#include <vector>

#include "live/mqtt/client.hpp"
#include "plantveil/callbacks.hpp"

namespace plantveil::live {

class Connection {
 public:
  Connection(Broker broker, Session session, NoteHandler on_warning);

  /// The client while the broker has accepted it; otherwise null.
  [[nodiscard]] Client* client() const { return open_ ? client_.get() : nullptr; }
  [[nodiscard]] const Broker& broker() const { return broker_; }
  [[nodiscard]] pollfd wait_on(bool to_write) const;
  /// Whether `read` has work that waiting on the socket would not show.
  [[nodiscard]] bool has_more() const { return client_ && !drained_; }

  /// Connects if it is time to, and reads some of what has come. Sends nothing.
  [[nodiscard]] std::vector<ClientEvent> read();
  /// Sends all that is queued, with the acknowledgements of all that was read.
  void write();

  /// The broker was running at this uptime, or later.
  [[nodiscard]] double heard_at() const { return heard_at_; }

  /// Marks the settings as right, because they have worked.
  void prove() { proven_ = true; }
  /// The broker has said no. With settings that have never worked this throws InputError. With
  /// others it warns, and tries again later.
  void refused(const std::string& cause);
  /// Warns, and tries again soon.
  void drop(const std::string& warning);
  void close(bool end_session);

  /// Whether connections end as soon as they are made, as when two clients share an id.
  [[nodiscard]] bool unsteady() const;

 private:
  void connect();
  void lost();
  [[nodiscard]] bool on_trial() const;
  void follow(const ClientEvent& event);
  void opened();
  void turned_away(int reason);
  void interrupted(std::string cause, int reason);
  void start_over(Protocol protocol);

  Broker broker_;
  Session session_;
  NoteHandler on_warning_;
  std::shared_ptr<Client> attempt_;  // Its thread has it until `reached_` is ready.
  std::future<bool> reached_;
  std::shared_ptr<Client> client_;
  bool open_ = false;
  bool proven_ = false;
  bool protocol_settled_;
  bool has_v311_ = false;  // The broker has answered in it, or has refused MQTT 5 by name.
  bool told_lifetime_ = false;
  int short_lived_ = 0;  // Connections in a row.
  double tried_at_ = 0;
  double opened_at_ = 0;
  double v5_patience_ = 2;  // Seconds, for an answer while the version is unknown.
  bool drained_ = true;
  double drained_at_ = 0;
  double heard_at_ = 0;
  double retry_at_ = 0;
  double delay_ = 0;
  std::string last_warning_;
};

}  // namespace plantveil::live
