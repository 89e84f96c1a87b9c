#include "cli/service_arguments.hpp"

#include <fmt/format.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <utility>

#include "cli/console.hpp"
#include "live/mqtt/address.hpp"
#include "live/service/service.hpp"

namespace plantveil::cli {
namespace {

std::atomic<bool> stop_requested = false;

/// The first signal asks for a clean stop. A second ends the process, which the state survives.
void stop_on_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { stop_requested = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  stop_requested = false;
  ::sigaction(SIGTERM, &action, nullptr);
  ::sigaction(SIGINT, &action, nullptr);
}

void add_login(Command& command, std::string_view end, std::string_view variable,
               live::EndOptions& files) {
  const auto add = [&](std::string_view name, std::string& target, const std::string& help) {
    command.options.push_back(
        {fmt::format("--{}-{}", end, name), &target, help + ".", false, "Logging in to a broker"});
  };
  add("password-file", files.password_file,
      fmt::format("File with the password of the {}'s user (default: ${})", end, variable));
  add("ca", files.ca,
      fmt::format("Authority of the {}'s certificate (default: the system's)", end));
  add("cert", files.certificate, fmt::format("Client certificate for the {}", end));
  add("key", files.key, "That certificate's key");
  add("client-id", files.client_id,
      fmt::format("Client id at the {} (default: one made for the --state folder)", end));
  add("mqtt", files.version,
      fmt::format("MQTT version of the {}: 5 or 3.1.1 (default: the newest that it has)", end));
}

}  // namespace

void ServiceArguments::add_to(Command& command) {
  const auto add = [&command](std::string name, Target target, const std::string& help) {
    command.options.push_back(
        {std::move(name), std::move(target), help + ".", false,
         "Running live (DATA and --output may be mqtt[s]://[USER@]HOST[:PORT]/TOPIC)"});
  };
  const live::ServiceOptions defaults;
  live::ServiceOptions& o = options_;
  add("--state", &o.state, "Folder that carries the stream and unsent messages across restarts");
  add("--format", &o.format, "Payload to publish: json (default), telegraf or influx");
  add("--map", &o.map, "JSON file that says where a gateway's messages have each channel");
  add("--hold", &o.hold,
      "Seconds for which a reading stands, from a gateway that reports only changes");
  add("--reorder-window", &o.reorder_window,
      fmt::format("Seconds that a sample waits for earlier ones (default {})",
                  defaults.reorder_window));
  add("--silence", &o.silence,
      "Seconds after which a plant counts as silent; 0 for never (default: 10 periods, at least "
      "10)");
  add("--status-topic", &o.status_topic, "Topic on the sink's broker for notices of silence");
  add("--spool-limit", &o.spool_limit,
      fmt::format("Megabytes of messages to keep for the sink (default {})", defaults.spool_limit));
  add("--resend", &o.resend,
      fmt::format(
          "Seconds of delivered messages to send again after a lost connection (default {})",
          defaults.resend));
  add("--untimed", &o.untimed, "Take samples without a time; one that comes twice counts twice");
  add("--new-mechanism", &o.new_mechanism, "Go on with a state that another mechanism left");
  if (o.role == live::Role::detect) {
    add("--shard", &o.shard, "I/N: serve the share of station I of N of a fleet");
  }
  add("--metrics", &o.metrics,
      "[ADDRESS:]PORT for /metrics and /health (default address: loopback)");
  add_login(command, "source", "PLANTVEIL_SOURCE_PASSWORD", o.source);
  add_login(command, "sink", "PLANTVEIL_SINK_PASSWORD", o.sink);
}

bool ServiceArguments::wanted(const std::string& mechanisms, const StreamArguments& stream) const {
  std::error_code ignored;
  return live::is_address(stream.data) || live::is_address(stream.output) ||
         std::filesystem::is_directory(mechanisms, ignored) ||
         options_ != live::ServiceOptions{.role = options_.role};
}

void ServiceArguments::run(const std::string& mechanisms, const StreamArguments& stream,
                           live::StageLoader load, const std::string& events) const {
  const io::SampleOptions reading = stream.checked_options(mechanisms);
  live::Job job{options_, mechanisms, std::move(load), reading.table, reading.period, note, warn};
  job.source.location = stream.data;
  job.sink.location = stream.output;
  job.events = events;
  live::Service service{std::move(job)};
  stop_on_signals();
  service.run(stop_requested);
}

}  // namespace plantveil::cli
