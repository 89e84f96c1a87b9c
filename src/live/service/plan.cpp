#include "live/service/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>

#include "io/files/input_file.hpp"
#include "io/files/output_file.hpp"
#include "live/payloads/sparkplug.hpp"
#include "live/store/file.hpp"
#include "live/store/saved_state.hpp"
#include "plantveil/error.hpp"
#include "stream/relaying_stage.hpp"
#include "text/encoding.hpp"

namespace plantveil::live {
namespace {

constexpr int max_stations = 999;
constexpr std::size_t max_client_id_bytes = 256;

void require_that(bool condition, std::string_view message) {
  if (!condition) throw InputError(std::string{message});
}

void check_ranges(const Job& job) {
  const auto seconds = [](std::string_view name, double value) {
    require_that(std::isfinite(value) && value >= 0,
                 fmt::format("{} is {}. It must be 0 or more seconds.", name, value));
  };
  seconds("--reorder-window", job.reorder_window);
  seconds("--resend", job.resend);
  seconds("--silence", job.silence.value_or(0));
  seconds("--hold", job.hold.value_or(0));
  require_that(job.table.run.empty(), "a service follows one stream of times. Leave out --run.");
  require_that(job.spool_limit > 0,
               fmt::format("--spool-limit is {}. It must be above 0 MB.", job.spool_limit));
}

std::ifstream open_option_file(std::string_view end, std::string_view option,
                               const std::string& path) {
  std::ifstream file{path};
  require_that(file && !std::filesystem::is_directory(path),
               fmt::format("--{}-{} {}: cannot read this file.", end, option, path));
  return file;
}

std::optional<std::string> find_password(std::string_view end, const std::string& path) {
  if (path.empty()) {
    const char* const value =
        std::getenv(end == "source" ? "PLANTVEIL_SOURCE_PASSWORD" : "PLANTVEIL_SINK_PASSWORD");
    return value == nullptr || *value == '\0' ? std::nullopt : std::optional<std::string>{value};
  }
  std::string password(4096, '\0');
  open_option_file(end, "password-file", path).getline(password.data(), std::ssize(password));
  password.erase(password.find_first_of(std::string_view{"\r\0", 2}));
  if (password.starts_with("\xEF\xBB\xBF")) password.erase(0, 3);
  require_that(!password.empty(),
               fmt::format("--{}-password-file {}: the first line is empty.", end, path));
  return password;
}

std::optional<Broker> plan_broker(std::string_view end, const EndOptions& files,
                                  const NoteHandler& warn) {
  std::optional<Broker> broker;
  if (is_address(files.location)) broker = {end, parse_address(files.location), files, {}};
  for (const auto& [option, path] :
       {std::pair{"ca", files.ca}, {"cert", files.certificate}, {"key", files.key}}) {
    if (path.empty()) continue;
    require_that(broker && broker->address.secure,
                 fmt::format("--{0}-{1} is for TLS, but the {0} is not mqtts://.", end, option));
    open_option_file(end, option, path);
  }
  require_that(
      broker || (files.client_id.empty() && files.version.empty()),
      fmt::format("--{0}-client-id and --{0}-mqtt are for a broker, but the {0} is none.", end));
  require_that(files.version.empty() || files.version == "5" || files.version == "3.1.1",
               fmt::format("--{}-mqtt is '{}'. Use 5 or 3.1.1.", end, files.version));
  require_that(files.client_id.size() <= max_client_id_bytes && is_utf8(files.client_id) &&
                   std::ranges::none_of(files.client_id,
                                        [](unsigned char c) { return c < ' ' || c == 0x7F; }),
               fmt::format("--{}-client-id must be plain text of at most {} bytes.", end,
                           max_client_id_bytes));
  require_that(files.certificate.empty() == files.key.empty(),
               fmt::format("--{0}-cert and --{0}-key go together. Give both.", end));
  if (!broker || broker->address.user.empty()) {
    require_that(files.password_file.empty(),
                 fmt::format("--{0}-password-file needs a user: write the {0} as "
                             "mqtts://USER@HOST/TOPIC.",
                             end));
    return broker;
  }
  broker->password = find_password(end, files.password_file);
  if (broker->password && !broker->address.secure && !is_loopback(broker->address.host)) {
    warn(fmt::format("the {}'s password crosses the network unencrypted. Use mqtts://.", end));
  }
  return broker;
}

Shard parse_shard(std::string_view text) {
  const std::size_t slash = std::min(text.find('/'), text.size() - 1);
  const auto index = parse_port(text.substr(0, slash));
  const auto count = parse_port(text.substr(slash + 1));
  require_that(text[slash] == '/' && index && count && *index <= *count && *count <= max_stations,
               fmt::format("--shard is '{}'. Write I/N for station I of N, such as 1/2, with N at "
                           "most {}.",
                           text, max_stations));
  return {static_cast<unsigned>(*index), static_cast<unsigned>(*count)};
}

std::vector<PlantFile> list_fleet(const std::filesystem::path& folder) {
  std::vector<PlantFile> plants;
  for (const auto& entry : std::filesystem::directory_iterator{folder}) {
    const std::string name = entry.path().stem();
    if (entry.path().extension() != ".json" || name.starts_with('.')) continue;
    require_that(name.find_first_of("+#\n") == std::string::npos,
                 fmt::format("{}: a topic cannot hold this name. Rename the file without + or #.",
                             entry.path().string()));
    plants.push_back({name, entry.path()});
  }
  require_that(
      !plants.empty(),
      fmt::format("{} has no mechanism. Put one NAME.json in it for each plant.", folder.string()));
  std::ranges::sort(plants, {}, &PlantFile::name);
  return plants;
}

std::vector<const Topic*> written_topics(const Plan& plan) {
  std::vector<const Topic*> topics;
  if (plan.sink) topics.push_back(&plan.sink->address.topic);
  if (plan.status_topic) topics.push_back(&*plan.status_topic);
  if (plan.events_topic) topics.push_back(&*plan.events_topic);
  return topics;
}

void refuse_feedback(const Plan& plan) {
  if (!plan.source || !plan.sink || !same_broker(plan.source->address, plan.sink->address)) return;
  const std::string& id = plan.source->files.client_id;
  require_that(id.empty() || id != plan.sink->files.client_id,
               "the source and the sink are two clients of one broker, so each needs its own id.");
  const Topic& read = plan.source->address.topic;
  const std::vector<PlantFile> any_plant{{"NAME", {}}};
  for (const Topic* const written : written_topics(plan)) {
    for (const PlantFile& plant : plan.unlisted ? any_plant : plan.plants) {
      const std::string topic = written->of(plant.name);
      require_that(!read.plant_in(topic),
                   fmt::format("the sink would feed back into the source: {} matches {} on the "
                               "same broker. Write to another topic.",
                               topic, read.text()));
    }
  }
}

/// A node numbers all of its messages in one sequence, so all its topics are read.
void plan_sparkplug(Plan& plan) {
  Topic& topic = plan.source->address.topic;
  const auto parts = sparkplug_topic(topic.text());
  if (!parts) return;
  const auto level = [](const std::string& text) {
    return text.empty() || text == "#" ? "+" : text;
  };
  require_that(!plan.fleet || (level(parts->group) != "+" && level(parts->node) == "+"),
               "in a fleet, each plant is a Sparkplug node of one group. Write spBv1.0/GROUP/#.");
  plan.gateway.sparkplug = true;
  if (level(parts->device) != "+") plan.gateway.device = parts->device;
  topic = Topic{fmt::format("spBv1.0/{}/+/{}/#", level(parts->group), level(parts->node))};
  if (plan.fleet) topic.name_plant_by_next_wildcard();
}

void plan_readings(Plan& plan, const Job& job) {
  require_that(
      plan.source || (job.map.empty() && !job.hold),
      "--map and --hold are for an MQTT source. A table is read as the model's own logs were.");
  if (!plan.source) return;
  if (!job.map.empty()) {
    plan.gateway.map =
        io::naming_file(job.map, [&] { return parse_channel_map(io::read_document(job.map)); });
  }
  plan_sparkplug(plan);
  const Topic& topic = plan.source->address.topic;
  plan.gateway.many_topics = plan.fleet ? topic.has_more_wildcards() : topic.has_wildcard();
}

void plan_events(Plan& plan, const Job& job) {
  namespace fs = std::filesystem;
  if (is_address(job.events)) {
    const Address address = parse_address(job.events);
    require_that(plan.sink && same_broker(address, plan.sink->address),
                 "events are published on the sink's broker. Give -o and --events the same host "
                 "and port, or give --events a file.");
    require_that(address.topic.text() != plan.sink->address.topic.text(),
                 "the verdicts and the events cannot go to one topic. Give --events another.");
    plan.events_topic = address.topic;
    return;
  }
  plan.events_file = job.events;
  require_that(is_plain_file(job.events) && plan.events_file.extension() != ".json",
               "a service adds its events to a file line by line. Give --events a name that ends "
               "in .csv or .jsonl, or an MQTT address.");
  for (const PlantFile& plant : plan.plants) io::refuse_overwriting(plant.path, job.events);
  if (!plan.source) io::refuse_overwriting(job.source.location, job.events);
  require_that(plan.sink || fs::weakly_canonical(fs::absolute(job.sink.location)) !=
                                fs::weakly_canonical(fs::absolute(job.events)),
               "the verdicts and the events cannot go to one place. Give -o another file.");
}

void check_wildcards(const Plan& plan, const Job& job) {
  const Topic read = plan.source ? plan.source->address.topic : Topic{};
  // A lone + is most often a fleet's topic with one mechanism in place of the folder.
  const bool of_tags =
      read.text().ends_with('#') || read.text().ends_with("/state") || !job.map.empty();
  require_that(plan.fleet ? read.has_wildcard() : !read.has_wildcard() || of_tags,
               "a fleet needs both a folder of mechanisms, and a source whose topic has + for the "
               "plant's name, such as mqtt://HOST/plants/+/masked. For one plant with a topic for "
               "each tag, end the topic in #.");
  for (const Topic* const topic : written_topics(plan)) {
    require_that(!topic->has_more_wildcards(), "a topic to write to can have only one wildcard.");
    require_that(topic->has_wildcard() == plan.fleet,
                 plan.fleet
                     ? "each plant of a fleet needs its own topic. Put + where its name goes."
                     : "a topic to write to can have a wildcard only in a fleet.");
  }
  require_that(!plan.fleet || plan.sink || job.role == Role::detect,
               "a fleet's plants may differ in their channels, so they cannot share a table. Use "
               "an MQTT sink.");
}

void take_share(Plan& plan, const Job& job) {
  require_that(plan.fleet && !plan.unlisted,
               "--shard splits a fleet. Give a folder of mechanisms.");
  plan.shard = parse_shard(job.shard);
  std::erase_if(plan.plants, [&plan](const PlantFile& plant) {
    return station_of(plant.name, plan.shard.count) != plan.shard.index;
  });
  require_that(
      !plan.plants.empty(),
      fmt::format("--shard {} gets none of the plants, so this station is not needed.", job.shard));
}

}  // namespace

unsigned station_of(std::string_view plant, unsigned stations) {
  unsigned best = 0;
  std::string highest;
  for (unsigned station = 1; station <= stations; ++station) {
    std::string score = checksum_of(fmt::format("{}/{}", station, plant));
    if (score <= highest) continue;
    highest = std::move(score);
    best = station;
  }
  return best;
}

Plan make_plan(const Job& job) {
  check_ranges(job);
  Plan plan{.source = plan_broker("source", job.source, job.on_warning),
            .sink = plan_broker("sink", job.sink, job.on_warning),
            .fleet = std::filesystem::is_directory(job.mechanisms)};
  require_that(plan.sink || (job.format.empty() && job.status_topic.empty()),
               "--format and --status-topic are for an MQTT sink. Give one with -o.");
  if (plan.sink) plan.format = job.format.empty() ? Format::json : parse_format(job.format);
  if (!job.status_topic.empty()) plan.status_topic.emplace(job.status_topic);
  plan.unlisted = job.role == Role::detect && job.mechanisms == no_model && !plan.fleet &&
                  plan.source && plan.source->address.topic.has_wildcard();
  if (plan.fleet) plan.plants = list_fleet(job.mechanisms);
  plan.fleet = plan.fleet || plan.unlisted;
  if (!plan.fleet) plan.plants = {{"", job.mechanisms}};
  for (const PlantFile& plant : plan.plants) io::refuse_overwriting(plant.path, job.sink.location);
  plan_readings(plan, job);
  if (!job.events.empty()) plan_events(plan, job);
  refuse_feedback(plan);
  check_wildcards(plan, job);
  if (!job.shard.empty()) take_share(plan, job);

  if (plan.shard.count > 1) {
    for (const PlantFile& plant : plan.plants) {
      plan.subscriptions.push_back(plan.source->address.topic.of(plant.name));
    }
  } else if (plan.source) {
    plan.subscriptions.push_back(plan.source->address.topic.text());
  }
  return plan;
}

}  // namespace plantveil::live
