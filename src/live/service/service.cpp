#include "live/service/service.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <set>
#include <system_error>
#include <utility>

#include "live/mqtt/uptime.hpp"
#include "live/service/ends.hpp"
#include "live/service/monitor.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

// In seconds.
constexpr double tick_period = 0.02;    // For reordering, silence and the metrics.
constexpr double commit_delay = 0.005;  // While the sink is busy, a batch may grow for so long.
constexpr double disk_retry_delay = 1;
constexpr double report_period = 5;  // The log gets at most one report of trouble in each.
constexpr double farewell_time = 3;  // For the sink to take the spool after a stop.

constexpr std::size_t largest_batch = 2048;
constexpr std::uint64_t table_lead = 8192;  // How far a table is read ahead of a working sink.

std::string role_of(const Job& job, const Plan& plan) {
  return fmt::format("{} on {}", job.role == Role::mask ? "mask" : "detect",
                     plan.fleet ? "a fleet" : "one plant");
}

std::string encoding_of(const Job& job, const Plan& plan, const Fleet& fleet) {
  if (plan.sink) return "--format " + (job.format.empty() ? "json" : job.format);
  const std::string header = fleet.table_header("time");
  return "a table of " + header.substr(0, header.size() - 1);
}

double calendar_time() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace

class Service::Engine {
 public:
  explicit Engine(Job job)
      : job_(std::move(job)),
        plan_(make_plan(job_)),
        store_(job_.state, role_of(job_, plan_)),
        fleet_(job_, plan_, store_, tally_),
        context_{job_, plan_, store_, tally_, fmt::to_string(std::random_device{}())} {
    if (!job_.metrics.empty()) monitor_.emplace(job_.metrics);
    open_ends();
    if (plan_.fleet && !plan_.unlisted) {
      job_.on_note(fmt::format("plants served: {}", plan_.plants.size()));
    }
    if (plan_.source && !store_.durable()) {
      job_.on_warning(job_.role == Role::mask
                          ? "without --state, a restart loses samples, and may mask one twice."
                          : "without --state, a restart loses samples.");
    }
  }

  void run(const std::atomic<bool>& stop) {
    started_ = ticked_at_ = uptime();
    while (!stop && !finished()) turn();
    const bool complete = finished();

    stopping_ = true;
    if (complete) fleet_.report_end();
    if (!store_.durable()) fleet_.release_all();
    if (unsaved()) commit();
    write_events();
    if (!unsaved()) source_->confirm();
    const double deadline = uptime() + farewell_time;
    while (sink_->connected() && sink_->backlog() > 0 && uptime() < deadline) turn();
    close(complete);
  }

 private:
  void open_ends() {
    Profile profile = store_.profile();
    const std::string encoding = encoding_of(job_, plan_, fleet_);
    if (store_.begin() < store_.end() && profile.encoding != encoding) {
      throw InputError(
          fmt::format("--state {} holds unsent messages for {}. Run with that until they are sent.",
                      job_.state, profile.encoding));
    }
    profile.encoding = encoding;

    std::set<std::string> stale{profile.subscriptions.begin(), profile.subscriptions.end()};
    for (const std::string& topic : plan_.subscriptions) {
      if (stale.erase(topic) == 0) profile.subscriptions.push_back(topic);
    }
    source_ = plan_.source ? mqtt_source(context_, {stale.begin(), stale.end()})
                           : table_source(context_, fleet_.layout());
    sink_ = plan_.sink ? mqtt_sink(context_)
                       : table_sink(context_, fleet_.table_header(source_->time_name()));
    if (!plan_.events_file.empty()) events_ = events_sink(context_);
    store_.set_profile(std::move(profile));
    commit();
  }

  [[nodiscard]] bool unsaved() const { return fleet_.changed() || disk_failure_.has_value(); }
  [[nodiscard]] bool finished() const {
    return source_->ended() && !unsaved() && sink_->backlog() == 0;
  }

  [[nodiscard]] bool spool_full() const {
    return !sink_->keeps_all() &&
           static_cast<double>(store_.spool_bytes()) >= job_.spool_limit * 1e6;
  }

  /// What is not read stays with the broker, or in the pipe.
  [[nodiscard]] bool may_read() const {
    const bool far_ahead = !plan_.source && sink_->connected() && sink_->backlog() > table_lead;
    return !stopping_ && !source_->ended() && !disk_failure_ && !spool_full() && !far_ahead;
  }

  void turn() {
    const bool reading = may_read();
    wait(reading);
    const double now = uptime();
    if (reading) {
      fleet_.set_time({listened_, calendar_time()});
      source_->read(fleet_);
      if (source_->ended()) fleet_.release_all();
    }
    if (now >= ticked_at_ + tick_period) tick(now, reading);

    if (!unsaved()) commit_at_ = now + commit_delay;
    const bool worth_waiting = sink_->backlog() > 0 && store_.staged_messages() < largest_batch;
    if (unsaved() && (now >= commit_at_ || (!worth_waiting && !disk_failure_))) commit();
    write_events();
    sink_->pump();
    if (reading && !unsaved()) source_->confirm();
  }

  void write_events() {
    while (events_ && events_->backlog() > 0) events_->pump();
  }

  void wait(bool reading) const {
    if (sink_->has_more() || (reading && source_->has_more())) return;
    std::array<pollfd, 2> ends{sink_->wait_on(), source_->wait_on(!unsaved())};
    const double until = std::min(ticked_at_ + tick_period, unsaved() ? commit_at_ : HUGE_VAL);
    const double milliseconds = std::ceil(std::max(0.0, until - uptime()) * 1e3);
    ::poll(ends.data(), reading ? 2 : 1, static_cast<int>(milliseconds));
  }

  void commit() {
    fleet_.save();
    try {
      store_.commit();
    } catch (const std::system_error& error) {
      if (!plan_.source && !plan_.sink) throw;  // Nobody leaves such a run unattended.
      if (!disk_failure_) {
        job_.on_warning(fmt::format("{}. Nothing more is accepted until the state can be written.",
                                    error.what()));
      }
      disk_failure_ = error.what();
      commit_at_ = uptime() + disk_retry_delay;
      return;
    }
    if (disk_failure_) job_.on_note("the state can be written again.");
    disk_failure_.reset();
    commit_at_ = uptime() + commit_delay;
  }

  void tick(double now, bool reading) {
    // A long stall of this process is no time spent listening.
    if (reading && source_->connected()) listened_ += std::min(now - ticked_at_, 10 * tick_period);
    ticked_at_ = now;
    if (reading) {
      fleet_.release_overdue();
      fleet_.watch(now - started_);
    }
    if (now >= report_at_ && report()) report_at_ = now + report_period;
    if (!monitor_) return;
    monitor_->update({.tally = tally_,
                      .plants = fleet_.status(),
                      .source_connected = source_->connected(),
                      .sink_connected = sink_->connected(),
                      .spool_full = spool_full(),
                      .disk_failing = disk_failure_.has_value(),
                      .spool_bytes = store_.spool_bytes(),
                      .backlog = sink_->backlog(),
                      .time = now,
                      .troubles = troubles(),
                      .remark = never_heard() ? silence_remark() + '\n' : ""});
  }

  [[nodiscard]] std::vector<std::string> troubles() const {
    std::vector<std::string> lines = fleet_.troubles();
    for (const std::string& line : {source_->trouble(), sink_->trouble()}) {
      if (!line.empty()) lines.push_back(line + '.');
    }
    return lines;
  }

  [[nodiscard]] bool never_heard() const {
    return plan_.source && source_->connected() && fleet_.never_heard();
  }

  [[nodiscard]] std::string silence_remark() const {
    return fmt::format(
        "nothing has ever come from {} in this run. If the plant is sending, check the topic, and "
        "this user's read rule in the broker's access rules (ACL): Mosquitto grants a subscription "
        "that it will never serve.",
        to_string(plan_.source->address));
  }

  /// False if there is nothing to say.
  bool report() {
    std::vector<std::string> lines = troubles_since(reported_, tally_);
    if (const bool full = spool_full(); std::exchange(reported_full_, full) != full && full) {
      lines.push_back(fmt::format(
          "the spool is full ({} MB, see --spool-limit). Nothing more is accepted until the sink "
          "has taken some.",
          job_.spool_limit));
    }
    std::vector<std::string> lasting = troubles();
    if (never_heard()) lasting.push_back(silence_remark());
    if (lasting.size() > std::exchange(reported_lasting_, lasting.size())) {
      lines.insert(lines.end(), lasting.begin(), lasting.end());
    }
    for (const std::string& line : lines) job_.on_warning(line);
    if (!lines.empty()) reported_ = tally_;
    return !lines.empty();
  }

  void close(bool complete) {
    report();
    // Closing the source would acknowledge what could not be saved.
    if (disk_failure_) throw std::runtime_error(*disk_failure_);
    source_->close();
    const std::uint64_t unsent = sink_->backlog();
    sink_->close(complete);
    if (store_.durable()) store_.compact();
    if (unsent == 0) return;
    if (!store_.durable()) {
      throw std::runtime_error(fmt::format(
          "{} messages may not have reached the sink. With --state they would be kept.", unsent));
    }
    job_.on_note(fmt::format("{} messages wait in the spool for the next run.", unsent));
  }

  Job job_;
  Plan plan_;
  Tally tally_;
  Store store_;
  Fleet fleet_;
  Context context_;
  std::optional<Monitor> monitor_;
  std::unique_ptr<Source> source_;
  std::unique_ptr<Sink> sink_;
  std::unique_ptr<Sink> events_;  // Null without a file of events.

  std::optional<std::string> disk_failure_;
  bool stopping_ = false;
  double listened_ = 0;
  double started_ = 0, ticked_at_ = 0, commit_at_ = 0, report_at_ = 0;  // Uptimes.
  Tally reported_;
  bool reported_full_ = false;
  std::size_t reported_lasting_ = 0;
};

Service::Service(Job job) : engine_(std::make_unique<Engine>(std::move(job))) {}

Service::~Service() = default;

void Service::run(const std::atomic<bool>& stop) {
  engine_->run(stop);
}

}  // namespace plantveil::live
