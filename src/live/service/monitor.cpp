// prometheus-cpp's own server cannot answer a health check, so this runs CivetWeb, as that does.
#include "live/service/monitor.hpp"

#include <civetweb.h>
#include <fmt/format.h>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <array>
#include <mutex>
#include <thread>
#include <utility>

#include "live/mqtt/address.hpp"
#include "live/mqtt/uptime.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

/// One line for each reason why samples are not flowing. A silent plant is not the service's fault.
std::string ailments(const ServiceStatus& status) {
  constexpr double stalled_after = 10;
  std::string lines;
  if (!status.source_connected) lines += "the source is not connected\n";
  if (!status.sink_connected) lines += "the sink is not connected\n";
  for (const std::string& trouble : status.troubles) lines += trouble + '\n';
  if (status.spool_full) lines += "the spool is full\n";
  if (status.disk_failing) lines += "the state cannot be written\n";
  for (const PlantStatus& plant : status.plants) {
    if (!plant.misfit) continue;
    lines += fmt::format("the data{} do not fit the model\n",
                         plant.name.empty() ? "" : " of " + plant.name);
  }
  if (uptime() > status.time + stalled_after) lines += "the service is stalled\n";
  return lines;
}

class MetricList {
 public:
  /// Starts a family. By Prometheus's rule for names, those of counters end in _total.
  void family(std::string_view name, std::string_view help) {
    const bool counts = name.ends_with("_total");
    families_.push_back({fmt::format("plantveil_{}", name),
                         std::string{help},
                         counts ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge,
                         {}});
  }

  template <typename Number>
  void add(Number value, std::string_view label = {}, std::string_view label_value = {}) {
    prometheus::ClientMetric& metric = families_.back().metric.emplace_back();
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
    if (!label_value.empty())
      metric.label.push_back({std::string{label}, std::string{label_value}});
  }

  template <typename Number>
  void single(std::string_view name, std::string_view help, Number value) {
    family(name, help);
    add(value);
  }

  [[nodiscard]] std::string text() const {
    return prometheus::TextSerializer{}.Serialize(families_);
  }

 private:
  std::vector<prometheus::MetricFamily> families_;
};

std::string metrics_text(const ServiceStatus& status) {
  const Tally& tally = status.tally;
  MetricList list;
  list.single("healthy", "1 if samples can flow", ailments(status).empty());
  list.family("connected", "1 if the end is connected");
  list.add(status.source_connected, "end", "source");
  list.add(status.sink_connected, "end", "sink");
  list.single("received_total", "Messages or rows read", tally.received);
  list.single("samples_total", "Samples masked or tested", tally.samples);
  list.single("sent_total", "Messages or rows that the sink took, with repeats", tally.sent);
  list.single("unheard_total", "Messages sent that had no subscriber", tally.unheard);
  list.family("dropped_total", "Messages and samples passed over");
  for (std::size_t i = 0; i < drop_names.size(); ++i) {
    list.add(tally.dropped.at(i), "reason", drop_names.at(i));
  }
  list.single("gaps_total", "Gaps in time", tally.gaps);
  list.single("missed_steps_total", "Steps in those gaps", tally.missed_steps);
  list.single("sequence_gaps_total", "Gaps in the numbers of Sparkplug messages",
              tally.sequence_gaps);
  list.single("missing_values_total", "Channels without a number", tally.missing_values);
  list.single("withheld_values_total", "Values too large to mask", tally.withheld_values);
  list.single("backlog", "Messages that the sink has yet to take", status.backlog);
  list.single("spool_bytes", "Size of the spool", status.spool_bytes);
  list.single("spool_full", "1 while a full spool stops the reading", status.spool_full);
  list.single("disk_failing", "1 while the state cannot be written", status.disk_failing);
  list.family("silent", "1 while the plant is silent");
  for (const PlantStatus& plant : status.plants) list.add(plant.silent, "plant", plant.name);
  list.family("alarms_total", "Alarms raised");
  for (const PlantStatus& plant : status.plants) list.add(plant.alarms, "plant", plant.name);
  return list.text();
}

std::string http_response(std::string_view status, std::string_view body) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
      "Content-Length: {}\r\nConnection: close\r\n\r\n{}",
      status, body.size(), body);
}

std::string listening_address(std::string_view where) {
  const std::size_t colon = where.rfind(':');
  const std::string_view host = colon == std::string_view::npos ? "" : where.substr(0, colon);
  const auto port = parse_port(where.substr(colon + 1));
  if (!port || host.find_first_not_of("0123456789abcdef.:[]") != std::string_view::npos) {
    if (port && host == "localhost") return fmt::format("127.0.0.1:{}", *port);
    throw InputError(fmt::format(
        "--metrics is '{}'. Give a port, such as 9464, or an IP address and a port.", where));
  }
  return fmt::format("{}:{}", host.empty() ? "127.0.0.1" : host, *port);
}

}  // namespace

/// What the service and the server's threads share.
class Monitor::Board {
 public:
  void update(ServiceStatus status) {
    const std::lock_guard lock{mutex_};
    status_ = std::move(status);
  }

  [[nodiscard]] std::string respond(std::string_view path) {
    std::unique_lock lock{mutex_};
    const ServiceStatus status = status_;
    lock.unlock();
    if (path == "/metrics") return http_response("200 OK", metrics_text(status));
    if (path != "/health") return http_response("404 Not Found", "try /metrics or /health\n");
    const std::string trouble = ailments(status);
    return trouble.empty() ? http_response("200 OK", "ok\n" + status.remark)
                           : http_response("503 Service Unavailable", trouble);
  }

  /// Answers every request, so that CivetWeb serves nothing of its own.
  static int answer(mg_connection* connection) {
    const mg_request_info& request = *mg_get_request_info(connection);
    const std::string response =
        static_cast<Board*>(request.user_data)->respond(request.local_uri ? request.local_uri : "");
    mg_write(connection, response.data(), response.size());
    return 200;
  }

 private:
  std::mutex mutex_;
  ServiceStatus status_;
};

Monitor::Monitor(std::string_view where) : board_(std::make_shared<Board>()) {
  const std::string address = listening_address(where);
  std::array<const char*, 7> settings{"listening_ports",    address.c_str(), "num_threads", "2",
                                      "request_timeout_ms", "2000",          nullptr};
  mg_callbacks callbacks{};
  callbacks.begin_request = Board::answer;
  server_ = mg_start(&callbacks, board_.get(), settings.data());
  if (server_ == nullptr) {
    throw InputError(fmt::format(
        "--metrics: cannot listen on {}. Choose a free port, and an address of this machine.",
        address));
  }
}

Monitor::~Monitor() {
  // CivetWeb takes up to 2 s to notice, which the service's stop need not wait for.
  std::thread{[server = server_, board = board_] { mg_stop(server); }}.detach();
}

void Monitor::update(ServiceStatus status) {
  board_->update(std::move(status));
}

std::string Monitor::respond(std::string_view path) const {
  return board_->respond(path);
}

}  // namespace plantveil::live
