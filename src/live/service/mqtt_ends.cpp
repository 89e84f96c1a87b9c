#include <fmt/format.h>
#include <mqtt_protocol.h>

#include <algorithm>
#include <deque>
#include <limits>
#include <utility>

#include "live/mqtt/connection.hpp"
#include "live/mqtt/uptime.hpp"
#include "live/service/ends.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

/// At most 23 letters and digits, which every broker must accept. A copy of a state folder that
/// serves another shard gets a session of its own.
std::string client_id(const Context& context, char end) {
  return fmt::format("plantveil{:010x}{}{}", context.store.id() >> 24, end,
                     context.plan.shard.index);
}

class MqttSource final : public Source {
 public:
  MqttSource(const Context& context, std::vector<std::string> stale)
      : context_(context),
        stale_(std::move(stale)),
        expects_session_(!context.store.profile().subscriptions.empty()),
        connection_(*context.plan.source, {client_id(context, 'r'), lifetime()},
                    context.job.on_warning) {}

  [[nodiscard]] pollfd wait_on(bool to_confirm) const override {
    return connection_.wait_on(to_confirm);
  }
  [[nodiscard]] bool has_more() const override { return connection_.has_more(); }

  void read(Fleet& fleet) override {
    for (const Event& event : connection_.read()) {
      switch (event.kind) {
        case Event::Kind::opened:
        case Event::Kind::resumed:
          subscribe(event.kind == Event::Kind::resumed);
          break;
        case Event::Kind::subscribed:
          take_answer(event.reason);
          break;
        case Event::Kind::message:
          refuse_own(event);
          ++context_.tally.received;
          fleet.take_message(event.topic, event.payload);
          break;
        case Event::Kind::oversized:
          ++context_.tally.received;
          context_.tally.drop(Drop::oversized);
          break;
        default:
          break;
      }
    }
  }

  void confirm() override { connection_.write(); }
  void close() override { connection_.close(!context_.store.durable()); }
  [[nodiscard]] bool connected() const override {
    return connection_.client() != nullptr && unanswered_ == 0;
  }
  [[nodiscard]] bool ended() const override { return false; }
  [[nodiscard]] std::string time_name() override { return "time"; }

 private:
  /// No later run can take up the session of one without a state folder.
  [[nodiscard]] std::uint32_t lifetime() const {
    return context_.store.durable() ? std::numeric_limits<std::uint32_t>::max() : 3600;
  }

  [[nodiscard]] std::string name() const { return to_string(connection_.broker().address); }

  void subscribe(bool resumed) {
    Client* const client = connection_.client();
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

  void refuse_own(const Event& event) const {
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
};

/// A broker acknowledges a message before it has saved it. So each stays in the spool until the
/// broker has been heard from `resend` seconds later, and each new connection starts from there.
class MqttSink final : public Sink {
 public:
  explicit MqttSink(const Context& context)
      : context_(context),
        store_(context.store),
        connection_(*context.plan.sink, {client_id(context, 'w')}, context.job.on_warning),
        delivered_(store_.begin()) {}

  [[nodiscard]] pollfd wait_on() const override { return connection_.wait_on(true); }
  [[nodiscard]] bool has_more() const override { return connection_.has_more(); }

  void pump() override {
    for (const Event& event : connection_.read()) {
      if (event.kind == Event::Kind::delivered) take_receipt(event);
      if (event.kind == Event::Kind::opened && connected()) {
        context_.job.on_note("publishing to " + to_string(connection_.broker().address));
      }
    }
    if (connected()) publish();
    connection_.write();
    if (connected()) {
      release();
    } else {
      rewind();
    }
  }

  void close(bool /*complete*/) override {
    store_.release_before(delivered_);
    connection_.close(false);
  }

  [[nodiscard]] bool connected() const override { return connection_.client() != nullptr; }
  [[nodiscard]] std::uint64_t backlog() const override { return store_.end() - delivered_; }
  [[nodiscard]] bool keeps_all() const override { return false; }

 private:
  /// The library walks its whole queue for each message, so that queue stays short.
  static constexpr std::size_t max_in_flight = 128;
  static constexpr int no_id = 0;

  struct Milestone {
    double time;
    std::uint64_t delivered;
  };

  void publish() {
    while (in_flight_.size() < max_in_flight && in_flight_.size() < backlog()) {
      const Message message = store_.message(delivered_ + in_flight_.size());
      const auto& status_topic = context_.plan.status_topic;
      if (message.is_status && !status_topic) {  // Left by an earlier run.
        in_flight_.push_back(no_id);
        settle();
        continue;
      }
      const Topic& topic = message.is_status ? *status_topic : connection_.broker().address.topic;
      Client& client = *connection_.client();
      const bool marked = context_.plan.source && !std::exchange(has_marked_, true);
      const int id =
          client.publish(topic.of(message.plant), message.payload, marked ? context_.mark : "");
      if (id == no_id) {
        connection_.refused("cannot publish: " + client.failure());
        return;
      }
      in_flight_.push_back(id);
    }
  }

  void take_receipt(const Event& event) {
    const auto sent = std::ranges::find(in_flight_, event.id);
    if (!connected() || sent == in_flight_.end()) return;
    if (event.reason >= first_failure) {
      const std::string cause =
          "the broker refused a message: " + mqtt_library().reason_text(event.reason);
      if (event.reason == MQTT_RC_QUOTA_EXCEEDED) connection_.prove();  // That will pass.
      connection_.refused(cause + ". Check its access rules and limits");
      return;
    }
    if (event.reason == MQTT_RC_NO_MATCHING_SUBSCRIBERS && context_.tally.unheard++ == 0) {
      context_.job.on_warning(to_string(connection_.broker().address) +
                              ": nobody subscribes, so the broker discards what is sent. This "
                              "is said once.");
    }
    connection_.prove();
    ++context_.tally.sent;
    *sent = no_id;
    settle();
  }

  void settle() {
    for (; !in_flight_.empty() && in_flight_.front() == no_id; ++delivered_) in_flight_.pop_front();
  }

  void release() {
    constexpr double spacing = 0.05;
    const double resend = context_.job.resend;
    if (resend == 0) store_.release_before(delivered_);
    const double now = uptime();
    const Milestone last =
        milestones_.empty() ? Milestone{now - 2 * spacing, store_.begin()} : milestones_.back();
    if (delivered_ > last.delivered && now > last.time + spacing) {
      milestones_.push_back({now, delivered_});
    }
    while (!milestones_.empty() && milestones_.front().time + resend <= connection_.heard_at()) {
      store_.release_before(milestones_.front().delivered);
      milestones_.pop_front();
    }
  }

  void rewind() {
    delivered_ = store_.begin();
    in_flight_.clear();
    milestones_.clear();
    has_marked_ = false;
  }

  const Context& context_;
  Store& store_;
  Connection connection_;
  std::uint64_t delivered_;    // The broker has acknowledged all before this number.
  std::deque<int> in_flight_;  // The ids of the messages from there on; `no_id` once acknowledged.
  std::deque<Milestone> milestones_;
  bool has_marked_ = false;
};

}  // namespace

std::unique_ptr<Source> mqtt_source(const Context& context, std::vector<std::string> stale) {
  return std::make_unique<MqttSource>(context, std::move(stale));
}

std::unique_ptr<Sink> mqtt_sink(const Context& context) {
  return std::make_unique<MqttSink>(context);
}

}  // namespace plantveil::live
