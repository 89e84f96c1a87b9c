#include "live/service/fleet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "live/payloads/payload.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::live {
namespace {

std::string plant_label(const std::string& name) {
  return name.empty() ? "the plant" : "plant " + name;
}

std::string plants_label(const std::vector<std::string>& names) {
  if (names.size() == 1) return plant_label(names.front());
  return fmt::format("{} plants ({})", names.size(), listed(names));
}

}  // namespace

Fleet::Fleet(const Job& job, const Plan& plan, Store& store, Tally& tally)
    : job_(job), plan_(plan), store_(store), tally_(tally) {
  for (const PlantFile& plant : plan.plants) add_lane(plant);
}

void Fleet::add_lane(const PlantFile& plant) {
  auto [stage, fingerprint] = job_.load(plant.path);
  const StageLayout& layout = stage->layout();
  std::optional<SavedLane> saved = store_.lane(plant.name);
  const bool replaced = saved && saved->fingerprint != fingerprint;
  if (replaced && !job_.new_mechanism) {
    throw InputError(fmt::format(
        "--state {} was made with another mechanism than {}. Add --new-mechanism to change over: "
        "it keeps the spool, and still knows which samples are old.",
        job_.state, plant.path.string()));
  }
  if (replaced) {
    job_.on_note(fmt::format("{} changes over to a new mechanism.", plant_label(plant.name)));
    saved->place.period.reset();
    if (saved->channels != layout.channels) saved->place.waiting.clear();
  }
  if (saved && !replaced) stage->restore(saved->stage);
  auto loop = std::make_unique<SampleLoop>(std::move(stage), LoopOptions{job_.period},
                                           listeners_for(plant.name));

  Sequencer sequencer{{layout.names.dt, job_.period, job_.reorder_window},
                      saved ? std::move(saved->place) : Place{},
                      loop->clock(),
                      tally_};
  Encoder encoder{plan_.format, job_.role == Role::mask ? "masked" : "verdict", plant.name,
                  layout.columns};
  Lane lane{{plant.name},
            std::move(fingerprint),
            std::move(loop),
            std::move(sequencer),
            std::move(encoder)};
  Lane& added = lanes_.emplace(plant.name, std::move(lane)).first->second;
  if (replaced) mark_changed(added);
}

Listeners Fleet::listeners_for(const std::string& plant) const {
  const auto naming = [&](const NoteHandler& tell) {
    return [&tell, opening = plant.empty() ? "" : plant_label(plant) + ": "](
               const std::string& text) { tell(opening + text); };
  };
  return {naming(job_.on_note), naming(job_.on_warning)};
}

void Fleet::take_message(std::string_view topic, std::string_view payload) {
  const auto plant = plan_.source->address.topic.plant_in(topic);
  const auto found = plant ? lanes_.find(*plant) : lanes_.end();
  if (found == lanes_.end()) {
    tally_.drop(Drop::unknown_plant);
    return;
  }
  Lane& lane = found->second;
  try {
    const StageLayout& layout = lane.layout();
    for (Reading& reading : decode_payload(payload, layout.channels, layout.names.private_names)) {
      offer(lane, std::move(reading), false);
    }
  } catch (const MalformedMessage& error) {
    tally_.drop(Drop::malformed);
    tally_.last_fault = fmt::format("on {}, {}", topic, error.what());
  }
}

void Fleet::take_row(Reading reading, bool counted) {
  offer(lanes_.begin()->second, std::move(reading), counted);
}

void Fleet::offer(Lane& lane, Reading reading, bool counted) {
  if (!reading.stamp && !counted && !job_.untimed) {
    tally_.drop(Drop::untimed);
    return;
  }
  lane.heard_stale = !lane.sequencer.offer(std::move(reading), now_);
  if (lane.heard_stale) return;
  lane.heard = true;
  mark_changed(lane);
  advance(lane, now_.listened);
}

void Fleet::advance(Lane& lane, double now) {
  while (const auto due = lane.sequencer.next(now)) {
    check_sample(lane, *due);
    const StepClock& clock = lane.loop->clock();
    const std::uint64_t missed = clock.missed();
    const StageResult& result = lane.loop->step(due->stamp->seconds, due->values);
    store_.add({lane.status.name, lane.encoder.encode(*due->stamp, result.values)});
    tally_.gaps += clock.missed() > missed ? 1 : 0;
    tally_.missed_steps += clock.missed() - missed;
    if (result.starting && !std::exchange(noted_start_, true)) {
      job_.on_note(std::string{start_up_note});
    }
    ++tally_.samples;
    tally_.withheld_values += result.withheld;
    lane.status.misfit = lane.loop->stage().misfit();
    lane.status.alarms += result.alarm ? 1 : 0;
    mark_changed(lane);
  }
}

void Fleet::check_sample(Lane& lane, const Reading& reading) {
  const bool warns = plan_.source.has_value();  // A table's reader gives its own warnings.
  for (std::size_t i = 0; i < reading.values.size(); ++i) {
    if (!std::isnan(reading.values[i])) continue;
    ++tally_.missing_values;
    if (!warns || std::exchange(lane.warned_of_missing, true)) continue;
    job_.on_warning(fmt::format(
        "a sample of {} has no number for '{}'. If none has, check the name. This is said once.",
        plant_label(lane.status.name), lane.layout().channels[i]));
  }
}

void Fleet::report_end() {
  for (auto& [name, lane] : lanes_) {
    for (const std::string& warning : lane.loop->clock().warnings()) job_.on_warning(warning);
  }
}

void Fleet::release_until(double now) {
  for (auto& [name, lane] : lanes_) advance(lane, now);
}

void Fleet::release_all() {
  for (auto& [name, lane] : lanes_) {
    if (lane.sequencer.has_waiting()) mark_changed(lane);
  }
  release_until(std::numeric_limits<double>::infinity());
}

void Fleet::announce(Lane& lane, bool silent) {
  lane.status.silent = silent;
  lane.announced = true;
  if (!plan_.status_topic) return;
  store_.add({lane.status.name, silent ? R"({"silent":1})" : R"({"silent":0})", true});
  mark_changed(lane);
}

void Fleet::watch(double uptime) {
  std::vector<std::string> fallen;
  std::vector<std::string> returned;
  bool stale = false;
  for (auto& [name, lane] : lanes_) {
    const double patience =
        job_.silence.value_or(10 * std::max(1.0, lane.sequencer.period().value_or(0)));
    if (std::exchange(lane.heard, false)) {
      lane.heard_at = uptime;
      if (lane.status.silent) returned.push_back(name);
      if (lane.status.silent || !lane.announced) announce(lane, false);
    } else if (!lane.status.silent && patience > 0 && uptime - lane.heard_at > patience) {
      fallen.push_back(name);
      stale = stale || lane.heard_stale;
      announce(lane, true);
    }
  }
  if (!fallen.empty()) {
    job_.on_warning(fmt::format(
        "{} went silent.{}", plants_label(fallen),
        stale ? " The last sample to arrive had a time out of turn: has its clock jumped?" : ""));
  }
  if (!returned.empty()) job_.on_note(fmt::format("{} came back.", plants_label(returned)));
}

void Fleet::mark_changed(Lane& lane) {
  if (!std::exchange(lane.changed, true)) changed_.push_back(&lane);
}

void Fleet::save() {
  for (Lane* const lane : changed_) {
    lane->changed = false;
    if (!store_.durable()) continue;
    store_.save(lane->status.name, {lane->fingerprint, lane->layout().channels,
                                    lane->loop->stage().state(), lane->sequencer.place()});
  }
  changed_.clear();
}

std::string Fleet::table_header(std::string_view time_name) const {
  return lanes_.begin()->second.encoder.header(time_name);
}

std::vector<PlantStatus> Fleet::status() const {
  std::vector<PlantStatus> all;
  all.reserve(lanes_.size());
  for (const auto& [name, lane] : lanes_) all.push_back(lane.status);
  return all;
}

}  // namespace plantveil::live
