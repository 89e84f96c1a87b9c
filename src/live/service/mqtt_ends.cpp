#include <fmt/format.h>
#include <mqtt_protocol.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "live/mqtt/connection.hpp"
#include "live/mqtt/send_window.hpp"
#include "live/mqtt/uptime.hpp"
#include "live/service/ends.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

/// At most 23 letters and digits, which every broker must accept. A copy of a state folder that
/// serves another shard gets a session of its own.
std::string client_id(const Context& context, const Broker& broker, char end) {
  if (!broker.files.client_id.empty()) return broker.files.client_id;
  return fmt::format("plantveil{:010x}{}{}", context.store.id() >> 24, end,
                     context.plan.shard.index);
}

class MqttSource final : public Source {
 public:
  MqttSource(const Context& context, std::vector<std::string> stale)
      : context_(context),
        stale_(std::move(stale)),
        expects_session_(!context.store.profile().subscriptions.empty()),
        connection_(*context.plan.source,
                    {client_id(context, *context.plan.source, 'r'), lifetime()},
                    context.job.on_warning) {}

  [[nodiscard]] pollfd wait_on(bool to_confirm) const override {
    return connection_.wait_on(to_confirm);
  }
  [[nodiscard]] bool has_more() const override { return connection_.has_more(); }

  void read(Fleet& fleet) override {
    for (const ClientEvent& event : connection_.read()) {
      switch (event.kind) {
        case ClientEvent::Kind::opened:
        case ClientEvent::Kind::resumed:
          subscribe(event.kind == ClientEvent::Kind::resumed);
          break;
        case ClientEvent::Kind::subscribed:
          take_answer(event.reason);
          break;
        case ClientEvent::Kind::message:
          refuse_own(event);
          // MQTT 3.1.1 sends it at each subscription. Only in an old session can it be news.
          if (event.retained && !resumed_) break;
          ++context_.tally.received;
          fleet.take_message({event.topic, event.payload, event.retained});
          break;
        case ClientEvent::Kind::oversized:
          ++context_.tally.received;
          fleet.reject(Drop::oversized);
          break;
        default:
          break;
      }
    }
    for (const Request& request : fleet.take_requests()) {
      if (Client* const client = connection_.client()) client->post(request.topic, request.payload);
    }
  }

  void confirm() override { connection_.write(); }
  void close() override { connection_.close(!context_.store.durable()); }
  [[nodiscard]] bool connected() const override {
    return connection_.client() != nullptr && unanswered_ == 0;
  }
  [[nodiscard]] std::string trouble() const override {
    return connection_.unsteady() ? "the source's broker keeps ending the connection" : "";
  }
  [[nodiscard]] bool ended() const override { return false; }
  [[nodiscard]] std::string time_name() override { return "time"; }

 private:
  /// No later run can take up the session of one without a state folder.
  [[nodiscard]] std::uint32_t lifetime() const { return context_.store.durable() ? endless : 3600; }

  [[nodiscard]] std::string name() const { return to_string(connection_.broker().address); }

  void subscribe(bool resumed) {
    Client* const client = connection_.client();
    resumed_ = resumed;
    if (client == nullptr) return;
    if (std::exchange(expects_session_, true) && !resumed) {
      context_.job.on_warning(name() +
                              ": the broker has no session for this process, so what was sent "
                              "while it was away is lost. Is the broker's persistence on?");
    }
    for (const std::string& topic : context_.plan.subscriptions) client->subscribe(topic);
    for (const std::string& topic : stale_) client->unsubscribe(topic);
    unanswered_ = context_.plan.subscriptions.size();
  }

  void take_answer(int reason) {
    if (reason != MQTT_RC_GRANTED_QOS1) {
      connection_.refused(fmt::format(
          "the broker refused to subscribe at QoS 1: {}. Check the topic and the access rules",
          mqtt_library().reason_text(reason)));
    } else if (unanswered_ > 0 && --unanswered_ == 0) {
      connection_.prove();
      context_.job.on_note("subscribed to " + name());
    }
  }

  void refuse_own(const ClientEvent& event) const {
    if (event.mark != context_.mark) return;
    throw InputError(fmt::format(
        "the sink feeds back into the source: a message from this process came in on {}. The two "
        "brokers are one, or are bridged. Write to another topic.",
        name()));
  }

  const Context& context_;
  std::vector<std::string> stale_;
  bool expects_session_;
  Connection connection_;
  std::size_t unanswered_ = 0;
  bool resumed_ = false;
};

/// A broker acknowledges a message before it has saved it. So each stays in the spool until the
/// broker has been heard from `resend` seconds later, and a lost connection starts again from
/// there.
class MqttSink final : public Sink {
 public:
  explicit MqttSink(const Context& context)
      : context_(context),
        store_(context.store),
        connection_(*context.plan.sink, {client_id(context, *context.plan.sink, 'w')},
                    context.job.on_warning),
        window_(store_.begin()) {}

  [[nodiscard]] pollfd wait_on() const override { return connection_.wait_on(true); }
  [[nodiscard]] bool has_more() const override { return connection_.has_more(); }

  void pump() override {
    for (const ClientEvent& event : connection_.read()) follow(event);
    if (connected()) watch(uptime());
    if (connected()) publish(uptime());
    connection_.write();
    if (connected()) {
      release();
    } else if (uptime() > trusted_until_) {
      window_.rewind(store_.begin());
      milestones_.clear();
    }
    if (backlog() == 0 || window_.delivered() > furthest_) moved_at_ = uptime();
    furthest_ = std::max(furthest_, window_.delivered());
  }

  void close(bool /*complete*/) override {
    store_.release_before(window_.delivered());
    connection_.close(false);
  }

  [[nodiscard]] bool connected() const override { return connection_.client() != nullptr; }
  [[nodiscard]] std::string trouble() const override {
    if (connection_.unsteady()) return "the sink's broker keeps ending the connection";
    const bool stuck = uptime() > moved_at_ + patience;
    return stuck ? "the sink's broker takes no new messages" : "";
  }
  [[nodiscard]] std::uint64_t backlog() const override {
    return store_.end() - window_.delivered();
  }
  [[nodiscard]] bool keeps_all() const override { return false; }

 private:
  static constexpr double patience = 10;  // Seconds.
  static constexpr int no_id = 0;

  struct Milestone {
    double time;
    std::uint64_t delivered;
  };

  static bool is_limit(int reason) {
    return reason == MQTT_RC_QUOTA_EXCEEDED || reason == MQTT_RC_MESSAGE_RATE_TOO_HIGH;
  }

  [[nodiscard]] std::string name() const { return to_string(connection_.broker().address); }

  void follow(const ClientEvent& event) {
    if (event.kind == ClientEvent::Kind::delivered) take_receipt(event);
    if (event.kind == ClientEvent::Kind::dismissed && is_limit(event.reason)) {
      window_.slow_down();
      trust_briefly();
    }
    if (event.kind != ClientEvent::Kind::opened || !connected()) return;
    if (uptime() > trusted_until_) context_.job.on_note("publishing to " + name());
    trusted_until_ = -1;
    has_marked_ = false;
    window_.open(connection_.client()->terms().quota);
  }

  /// The broker has just answered, so if it is soon back it still has what it acknowledged. To send
  /// that again would use up its limit.
  void trust_briefly() { trusted_until_ = uptime() + 1; }

  void watch(double now) {
    window_.time_out(now);
    if (window_.unanswered_for(now) > patience) {
      connection_.drop(
          "the broker does not acknowledge messages. Check its access rules and limits");
    } else if (window_.clogged()) {
      note_limit("it leaves some messages unanswered");
      trust_briefly();
      connection_.close(false);
    }
  }

  void note_limit(const std::string& sign) {
    if (std::exchange(noted_limit_, true)) return;
    context_.job.on_warning(
        fmt::format("{}: the broker limits the rate ({}), so messages are sent more slowly, and "
                    "again. This is said once.",
                    name(), sign));
  }

  /// Null for what goes to a file, or was left by a run with other options.
  [[nodiscard]] const Topic* topic_for(Message::Kind kind) const {
    const Plan& plan = context_.plan;
    if (kind == Message::Kind::status && plan.status_topic) return &*plan.status_topic;
    if (kind == Message::Kind::event && plan.events_topic) return &*plan.events_topic;
    return kind == Message::Kind::sample ? &connection_.broker().address.topic : nullptr;
  }

  void publish(double now) {
    while (const auto number = window_.due(store_.end(), now)) {
      const Message message = store_.message(*number);
      const Topic* const topic = topic_for(message.kind);
      if (topic == nullptr) {
        window_.pass_over();
        continue;
      }
      Client& client = *connection_.client();
      const bool marked = context_.plan.source && !std::exchange(has_marked_, true);
      const int id =
          client.publish(topic->of(message.plant), message.payload, marked ? context_.mark : "");
      if (id == no_id) {
        connection_.refused("cannot publish: " + client.failure());
        return;
      }
      window_.sent(id, now);
    }
  }

  void take_receipt(const ClientEvent& event) {
    if (!window_.awaits(event.id)) return;
    if (is_limit(event.reason)) {
      note_limit(mqtt_library().reason_text(event.reason));
      window_.refused(event.id, uptime());
      return;
    }
    if (event.reason >= first_failure) {
      if (!connected()) return;
      connection_.refused(
          fmt::format("the broker refused a message: {}. Check its access rules and limits",
                      mqtt_library().reason_text(event.reason)));
      return;
    }
    if (event.reason == MQTT_RC_NO_MATCHING_SUBSCRIBERS && context_.tally.unheard++ == 0) {
      context_.job.on_warning(name() +
                              ": nobody subscribes, so the broker discards what is sent. This "
                              "is said once.");
    }
    connection_.prove();
    ++context_.tally.sent;
    window_.accepted(event.id, uptime());
  }

  void release() {
    constexpr double spacing = 0.05;
    const double resend = context_.job.resend;
    if (resend == 0) store_.release_before(window_.delivered());
    const double now = uptime();
    const Milestone last =
        milestones_.empty() ? Milestone{now - 2 * spacing, store_.begin()} : milestones_.back();
    if (window_.delivered() > last.delivered && now > last.time + spacing) {
      milestones_.push_back({now, window_.delivered()});
    }
    while (!milestones_.empty() && milestones_.front().time + resend <= connection_.heard_at()) {
      store_.release_before(milestones_.front().delivered);
      milestones_.pop_front();
    }
  }

  const Context& context_;
  Store& store_;
  Connection connection_;
  SendWindow window_;
  std::deque<Milestone> milestones_;
  std::uint64_t furthest_ = 0;  // That the window has ever come.
  double moved_at_ = uptime();
  double trusted_until_ = -1;
  bool has_marked_ = false;
  bool noted_limit_ = false;
};

}  // namespace

std::unique_ptr<Source> mqtt_source(const Context& context, std::vector<std::string> stale) {
  return std::make_unique<MqttSource>(context, std::move(stale));
}

std::unique_ptr<Sink> mqtt_sink(const Context& context) {
  return std::make_unique<MqttSink>(context);
}

}  // namespace plantveil::live
