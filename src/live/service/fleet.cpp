#include "live/service/fleet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "live/payloads/limits.hpp"
#include "model/recording.hpp"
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
  if (plan.unlisted) {
    for (const std::string& name : store.plants()) add_lane({name, job.mechanisms});
  }
  if (plan.gateway.map && !plan.unlisted) check_map(*plan.gateway.map);
}

void Fleet::check_map(const ChannelMap& map) const {
  std::vector<std::string> channels;
  for (const auto& [name, lane] : lanes_) {
    channels.insert(channels.end(), lane.layout().channels.begin(), lane.layout().channels.end());
  }
  const auto check = [&](const std::string& name) {
    if (std::ranges::count(channels, name) > 0) return;
    throw InputError(fmt::format("{}: '{}' is no channel of the model.{}", job_.map, name,
                                 suggestion(name, channels)));
  };
  for (const auto& entry : map.paths) check(entry.first);
  for (const auto& entry : map.holds) check(entry.first);
}

Fleet::Lane& Fleet::add_lane(const PlantFile& plant) {
  auto [stage, fingerprint, adds_noise] = job_.load(plant.path);
  const StageLayout& layout = stage->layout();
  std::optional<SavedLane> saved = store_.lane(plant.name);
  const bool replaced = saved && saved->fingerprint != fingerprint;
  if (replaced && !job_.new_mechanism) {
    throw InputError(fmt::format(
        "--state {} was made with another mechanism or rule than {}. Add --new-mechanism to change "
        "over: it keeps the spool, and still knows which samples are old.",
        job_.state, plant.path.string()));
  }
  if (replaced) {
    job_.on_note(fmt::format("{} changes over to a new mechanism.", plant_label(plant.name)));
    saved->place.period.reset();
    if (saved->channels != layout.channels) saved->place.waiting.clear();
    saved->intake = {.births = std::move(saved->intake.births)};
    saved->events.clear();
  }
  if (saved && !replaced) stage->restore(saved->stage);
  auto loop = std::make_unique<SampleLoop>(std::move(stage), LoopOptions{job_.period},
                                           listeners_for(plant.name));

  Sequencer sequencer{{layout.names.dt, job_.period, job_.reorder_window, job_.role == Role::mask},
                      saved ? std::move(saved->place) : Place{},
                      loop->clock(),
                      tally_};
  Encoder encoder{plan_.format, job_.role == Role::mask ? "masked" : "verdict", plant.name,
                  layout.columns};
  if (job_.role == Role::mask && is_resampled(layout.names.recording)) encoder.spell_missing();
  Lane lane{{plant.name},
            std::move(fingerprint),
            std::move(loop),
            std::move(sequencer),
            std::move(encoder),
            Intake{{.gateway = plan_.source ? std::optional{plan_.gateway} : std::nullopt,
                    .at_plant = job_.role == Role::mask,
                    .untimed = job_.untimed,
                    .period = job_.period,
                    .hold = job_.hold,
                    .window = job_.reorder_window},
                   layout,
                   tally_}};
  if (adds_noise && !lane.intake.unplanned_holds().empty()) {
    listeners_for(plant.name)
        .on_warning(
            fmt::format("the design does not know that {} may be held. While a value stays the "
                        "same, its noise can be averaged away. That is harmless only if it changes "
                        "in nearly every step; otherwise fit the model to a log of these readings.",
                        listed(lane.intake.unplanned_holds())));
  }
  if (saved) lane.intake.restore(saved->intake);
  if (!job_.events.empty()) {
    lane.events.emplace(plan_, plant.name, layout.sensors,
                        saved ? saved->events : std::vector<double>{});
  }
  Lane& added = lanes_.emplace(plant.name, std::move(lane)).first->second;
  if (replaced) mark_changed(added);
  return added;
}

Fleet::Lane* Fleet::lane_of(std::string_view plant) {
  if (const auto found = lanes_.find(plan_.fleet ? plant : ""); found != lanes_.end())
    return &found->second;
  const bool may_join = plan_.unlisted && !plant.empty() && plant.size() <= max_name_bytes &&
                        lanes_.size() < max_unlisted_plants;
  return may_join ? &add_lane({std::string{plant}, job_.mechanisms}) : nullptr;
}

Listeners Fleet::listeners_for(const std::string& plant) const {
  const auto naming = [&](const NoteHandler& tell) {
    return [&tell, opening = plant.empty() ? "" : plant_label(plant) + ": "](
               const std::string& text) { tell(opening + text); };
  };
  return {naming(job_.on_note), naming(job_.on_warning)};
}

void Fleet::take_message(const Incoming& message) {
  const auto plant = plan_.source->address.topic.plant_in(message.topic);
  Lane* const found = plant ? lane_of(*plant) : nullptr;
  if (found == nullptr) {
    tally_.last_stranger = plant.value_or(message.topic).substr(0, 200);
    reject(Drop::unknown_plant);
    return;
  }
  Lane& lane = *found;
  auto of_samples = Intake::Outcome::ignored;
  const auto outcome = lane.intake.take(message, now_, [&](Reading reading) {
    of_samples = std::min(of_samples, offer(lane, std::move(reading), false));
  });
  judge(&lane, outcome == Intake::Outcome::passed ? of_samples : outcome);
  if (lane.intake.gathers()) mark_changed(lane);
  for (Request& request : lane.intake.take_requests()) requests_.push_back(std::move(request));
}

void Fleet::reject(Drop reason) {
  tally_.drop(reason);
  judge(nullptr, Intake::Outcome::unusable);
}

void Fleet::take_row(Reading reading, bool counted) {
  Lane& lane = lanes_.begin()->second;
  judge(&lane, offer(lane, std::move(reading), counted));
}

Intake::Outcome Fleet::offer(Lane& lane, Reading reading, bool counted) {
  if (!reading.stamp && !counted && !job_.untimed) {
    tally_.drop(Drop::untimed);
    tally_.last_fault = "it has no time. Add one, name its key with --map, or see --untimed";
    return Intake::Outcome::unusable;
  }
  if (!lane.sequencer.offer(std::move(reading), now_)) return Intake::Outcome::stale;
  mark_changed(lane);
  advance(lane, now_.listened);
  return Intake::Outcome::accepted;
}

void Fleet::judge(Lane* lane, Intake::Outcome outcome) {
  if (outcome == Intake::Outcome::accepted) {
    lane->heard = true;
    lane->heard_stale = false;
    rejections_ = {.useful_at = now_.listened};
  } else if (outcome == Intake::Outcome::stale) {
    lane->heard_stale = true;
    rejections_.first_stale_at = rejections_.first_stale_at.value_or(now_.listened);
    rejections_.last_stale_at = now_.listened;
  } else if (outcome == Intake::Outcome::unusable) {
    ++rejections_.unusable;
    rejections_.lane = lane;
  }
}

double Fleet::patience(const Lane* lane) const {
  if (lane == nullptr && !lanes_.empty()) lane = &lanes_.begin()->second;
  const double usual =
      10 * std::max(1.0, lane != nullptr ? lane->sequencer.period().value_or(0) : 0);
  return job_.silence.value_or(0) > 0 ? *job_.silence : usual;
}

std::vector<std::string> Fleet::troubles() const {
  constexpr std::uint64_t enough = 3;  // Fewer may be a device's last will.
  std::vector<std::string> lines;
  for (const auto& [name, lane] : lanes_) {
    if (lane.blank_samples >= enough && !lane.has_had_numbers) {
      lines.push_back(
          fmt::format("no sample of {} has had a number. Are the values words, or is their quality "
                      "flag bad? Name the good flags with --map.",
                      plant_label(name)));
    }
    for (const std::string& ambiguity : lane.intake.finder().ambiguities()) {
      lines.push_back(fmt::format("for {}, {}.", plant_label(name), ambiguity));
    }
  }
  const Rejections& r = rejections_;
  const double wait = patience(r.lane);
  if (r.unusable >= enough && (!r.useful_at || now_.listened > *r.useful_at + wait)) {
    lines.push_back("every message is rejected. " +
                    (r.lane == nullptr ? "They are too large, or from plants that are not served."
                                       : fmt::format("The last: {}.{}", tally_.last_fault,
                                                     r.lane->intake.finder().seen_and_expected())));
  }
  if (plan_.source && r.first_stale_at && r.last_stale_at > *r.first_stale_at + wait) {
    lines.emplace_back(
        "every sample is dropped, for a time out of turn. Has the plant's clock jumped?");
  }
  return lines;
}

void Fleet::advance(Lane& lane, double now) {
  while (auto due = lane.sequencer.next(now)) {
    check_sample(lane, *due);
    if (lane.layout().relays) due->values.back() = lane.loop->stage().code_of(due->suspect);
    const StepClock& clock = lane.loop->clock();
    const std::uint64_t missed = clock.missed();
    const StageResult& result = lane.loop->step(due->stamp->seconds, due->values);
    store_.add({lane.status.name, lane.encoder.encode(*due->stamp, result.values)});
    if (lane.events) lane.events->step(alarm_row(lane.layout(), result, due->stamp->text), store_);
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
  const bool at_plant = job_.role == Role::mask;
  // The watched columns stay at the plant.
  const std::size_t expected = at_plant ? reading.values.size() : lane.intake.finder().required();
  std::size_t missing = 0;
  for (std::size_t i = 0; i < expected; ++i) {
    if (!std::isnan(reading.values[i])) continue;
    ++missing;
    // A table's reader gives its own warnings, and a plant that is starting has no verdict.
    if (!plan_.source || lane.layout().relays || std::exchange(lane.warned_of_missing, true))
      continue;
    job_.on_warning(fmt::format(
        "a sample of {} has no number for '{}'. If none has, check its name and its quality flag; "
        "if it is sent only when it changes, see --hold. This is said once.",
        plant_label(lane.status.name), lane.layout().channels[i]));
  }
  tally_.missing_values += missing;
  lane.has_had_numbers = lane.has_had_numbers || missing < expected;
  lane.blank_samples += at_plant && plan_.source && missing == expected ? 1 : 0;
}

void Fleet::report_end() {
  for (auto& [name, lane] : lanes_) {
    for (const std::string& warning : lane.loop->clock().warnings()) job_.on_warning(warning);
  }
}

void Fleet::release_until(double now) {
  for (auto& [name, lane] : lanes_) {
    lane.intake.release({now, now_.calendar}, [this, &to = lane](Reading reading) {
      std::ignore = offer(to, std::move(reading), false);
      mark_changed(to);
    });
    advance(lane, now);
  }
}

void Fleet::release_all() {
  for (auto& [name, lane] : lanes_) {
    if (lane.sequencer.has_waiting()) mark_changed(lane);
  }
  release_until(std::numeric_limits<double>::infinity());
  if (std::exchange(ended_, true)) return;
  for (auto& [name, lane] : lanes_) {
    if (lane.events && lane.events->finish(store_)) mark_changed(lane);
  }
}

void Fleet::announce(Lane& lane, bool silent) {
  lane.status.silent = silent;
  lane.announced = true;
  if (!plan_.status_topic) return;
  store_.add(
      {lane.status.name, silent ? R"({"silent":1})" : R"({"silent":0})", Message::Kind::status});
  mark_changed(lane);
}

void Fleet::watch(double uptime) {
  std::vector<std::string> fallen;
  std::vector<std::string> returned;
  bool stale = false;
  for (auto& [name, lane] : lanes_) {
    if (std::exchange(lane.heard, false)) {
      lane.heard_at = uptime;
      if (lane.status.silent) returned.push_back(name);
      if (lane.status.silent || !lane.announced) announce(lane, false);
    } else if (!lane.status.silent && job_.silence != 0.0 &&
               uptime - lane.heard_at > patience(&lane)) {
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
  never_heard_ = never_heard_ || !fallen.empty() ||
                 (lanes_.empty() && job_.silence != 0.0 && uptime > patience(nullptr));
  if (!returned.empty()) job_.on_note(fmt::format("{} came back.", plants_label(returned)));
}

void Fleet::mark_changed(Lane& lane) {
  if (!std::exchange(lane.changed, true)) changed_.push_back(&lane);
}

void Fleet::save() {
  for (Lane* const lane : changed_) {
    lane->changed = false;
    if (!store_.durable()) continue;
    store_.save(lane->status.name,
                {lane->fingerprint, lane->layout().channels, lane->loop->stage().state(),
                 lane->sequencer.place(), lane->intake.state(),
                 lane->events ? lane->events->state() : std::vector<double>{}});
  }
  changed_.clear();
}

std::string Fleet::table_header(std::string_view time_name) const {
  if (!lanes_.empty()) return lanes_.begin()->second.encoder.header(time_name);
  return Encoder{plan_.format, "", "any plant", job_.load(job_.mechanisms).stage->layout().columns}
      .header(time_name);
}

std::vector<PlantStatus> Fleet::status() const {
  std::vector<PlantStatus> all;
  all.reserve(lanes_.size());
  for (const auto& [name, lane] : lanes_) all.push_back(lane.status);
  return all;
}

}  // namespace plantveil::live
