// Where a service's samples come from, and where its messages go.
#pragma once

#include <poll.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "live/intake/tally.hpp"
#include "live/service/fleet.hpp"
#include "live/service/plan.hpp"
#include "live/store/store.hpp"

namespace plantveil::live {

/// What both ends work with. It outlives them.
struct Context {
  const Job& job;
  const Plan& plan;
  Store& store;
  Tally& tally;
  /// Random for each run. If the source meets it, it has come round from the sink.
  std::string mark;
};

class Source {
 public:
  virtual ~Source() = default;

  [[nodiscard]] virtual pollfd wait_on(bool to_confirm) const = 0;
  /// Whether `read` has work that waiting would not show.
  [[nodiscard]] virtual bool has_more() const = 0;
  /// Hands on some of what has come, without blocking.
  virtual void read(Fleet& fleet) = 0;
  /// Tells the sender that all that was read is safe. Call it only when that is so.
  virtual void confirm() = 0;
  virtual void close() = 0;

  [[nodiscard]] virtual bool connected() const = 0;
  /// Why nothing flows although it is connected; or empty.
  [[nodiscard]] virtual std::string trouble() const { return {}; }
  [[nodiscard]] virtual bool ended() const = 0;
  /// For a table's header. Blocks until it is known.
  [[nodiscard]] virtual std::string time_name() = 0;
};

class Sink {
 public:
  virtual ~Sink() = default;

  [[nodiscard]] virtual pollfd wait_on() const = 0;
  [[nodiscard]] virtual bool has_more() const = 0;
  /// Sends some of the spool, and releases what is safe.
  virtual void pump() = 0;
  /// `complete` tells whether the source has come to its end.
  virtual void close(bool complete) = 0;

  [[nodiscard]] virtual bool connected() const = 0;
  /// Why nothing flows although it is connected; or empty.
  [[nodiscard]] virtual std::string trouble() const { return {}; }
  /// How many messages of the spool have not been taken yet.
  [[nodiscard]] virtual std::uint64_t backlog() const = 0;
  /// Whether the spool must keep all until the end, because the output is written whole or not.
  [[nodiscard]] virtual bool keeps_all() const = 0;
};

/// `stale` are subscriptions of earlier runs, which the broker's session may still hold.
[[nodiscard]] std::unique_ptr<Source> mqtt_source(const Context& context,
                                                  std::vector<std::string> stale);
[[nodiscard]] std::unique_ptr<Source> table_source(const Context& context,
                                                   const StageLayout& layout);

[[nodiscard]] std::unique_ptr<Sink> mqtt_sink(const Context& context);
[[nodiscard]] std::unique_ptr<Sink> table_sink(const Context& context, const std::string& header);
/// For a file of events. It must have taken a message before the other sink releases that.
[[nodiscard]] std::unique_ptr<Sink> events_sink(const Context& context);

}  // namespace plantveil::live
