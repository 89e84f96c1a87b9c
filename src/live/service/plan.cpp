#include "live/service/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>

#include "io/files/output_file.hpp"
#include "live/store/saved_state.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

constexpr int max_stations = 999;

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
  return topics;
}

void refuse_feedback(const Plan& plan) {
  if (!plan.source || !plan.sink || !same_broker(plan.source->address, plan.sink->address)) return;
  const Topic& read = plan.source->address.topic;
  for (const Topic* const written : written_topics(plan)) {
    for (const PlantFile& plant : plan.plants) {
      const std::string topic = written->of(plant.name);
      require_that(!read.plant_in(topic),
                   fmt::format("the sink would feed back into the source: {} matches {} on the "
                               "same broker. Write to another topic.",
                               topic, read.text()));
    }
  }
}

void check_wildcards(const Plan& plan, Role role) {
  require_that(plan.fleet == (plan.source && plan.source->address.topic.has_wildcard()),
               "a fleet needs both a folder of mechanisms, and a source whose topic has + for the "
               "plant's name, such as mqtt://HOST/plants/+/masked. Give both or neither.");
  for (const Topic* const topic : written_topics(plan)) {
    require_that(topic->has_wildcard() == plan.fleet,
                 plan.fleet
                     ? "each plant of a fleet needs its own topic. Put + where its name goes."
                     : "a topic to write to can have a wildcard only in a fleet.");
  }
  require_that(!plan.fleet || plan.sink || role == Role::detect,
               "a fleet's plants may differ in their channels, so they cannot share a table. Use "
               "an MQTT sink.");
}

void take_share(Plan& plan, const Job& job) {
  require_that(plan.fleet, "--shard splits a fleet. Give a folder of mechanisms.");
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
  plan.plants =
      plan.fleet ? list_fleet(job.mechanisms) : std::vector<PlantFile>{{"", job.mechanisms}};
  for (const PlantFile& plant : plan.plants) io::refuse_overwriting(plant.path, job.sink.location);
  refuse_feedback(plan);
  check_wildcards(plan, job.role);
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
