// A connection to a broker that is made again whenever it is lost. It never blocks.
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
  [[nodiscard]] std::vector<Event> read();
  /// Sends all that is queued, with the acknowledgements of all that was read.
  void write();

  /// The broker was running at this uptime, or later.
  [[nodiscard]] double heard_at() const { return heard_at_; }

  /// Marks the settings as right, because they have worked.
  void prove() { proven_ = true; }
  /// The broker has said no. With settings that have never worked this throws InputError. With
  /// others it warns, and tries again later.
  void refused(const std::string& cause);
  void close(bool end_session);

 private:
  void connect();
  void lost();
  void drop(const std::string& warning);
  void follow(const Event& event);

  Broker broker_;
  Session session_;
  NoteHandler on_warning_;
  std::shared_ptr<Client> attempt_;  // Its thread has it until `reached_` is ready.
  std::future<bool> reached_;
  std::shared_ptr<Client> client_;
  bool open_ = false;
  bool proven_ = false;
  bool drained_ = true;
  double drained_at_ = 0;
  double heard_at_ = 0;
  double retry_at_ = 0;
  double delay_ = 0;
  std::string last_warning_;
};

}  // namespace plantveil::live
