#include "live/intake/intake.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "live/payloads/payload.hpp"
#include "model/recording.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

constexpr double rebirth_interval = 5;  // Seconds between two requests to one node.

bool gives(const Reading& reading, std::size_t channel) {
  return reading.omitted.empty() || !reading.omitted[channel];
}

/// How long the options hold a channel, if they do.
std::optional<double> hold_of(const std::string& channel, const IntakeOptions& options,
                              const ChannelMap& map) {
  if (const auto mapped = map.holds.find(channel); mapped != map.holds.end()) return mapped->second;
  if (!options.hold && options.gateway->sparkplug) return std::numeric_limits<double>::infinity();
  return options.hold;
}

FinderOptions finder_options(const IntakeOptions& options, const StageLayout& layout) {
  const Gateway gateway = options.gateway.value_or(Gateway{});
  return {.secrets = layout.names.private_names,
          .map = gateway.map.value_or(ChannelMap{}),
          .many_topics = gateway.many_topics,
          .optional = layout.watched.size(),
          .relays = layout.relays};
}

}  // namespace

Intake::Intake(IntakeOptions options, const StageLayout& layout, Tally& tally)
    : options_(std::move(options)),
      tally_(&tally),
      finder_(layout.channels, finder_options(options_, layout)),
      sparkplug_(options_.gateway ? options_.gateway->device : "") {
  if (!options_.gateway) return;
  const Recording& recording = layout.names.recording;
  always_gathers_ = options_.at_plant && is_resampled(recording);
  std::vector<SignalRecording> channels = recordings_of(recording, layout.channels);
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const auto hold = hold_of(layout.channels[i], options_, finder_.map());
    if (!hold) continue;
    always_gathers_ = true;
    if (*hold > 0 && channels[i].resampling != Resampling::hold) {
      unplanned_.push_back(layout.channels[i]);
    }
    channels[i].resampling = *hold > 0 ? Resampling::hold : Resampling::latest;
    channels[i].max_age = *hold;
  }
  if (const double period = options_.period.value_or(layout.names.dt.value_or(0)); period > 0) {
    gathering_ = {
        {period, recording.phase}, std::move(channels), options_.window, finder_.required()};
  } else if (always_gathers_) {
    throw InputError("readings are put on a grid of times, which needs a period. Give --period.");
  }
}

Intake::Outcome Intake::take(const Incoming& message, Moment now, const SampleHandler& on_sample) {
  Outcome outcome = Outcome::ignored;
  try {
    if (const auto topic =
            options_.gateway->sparkplug ? sparkplug_topic(message.topic) : std::nullopt) {
      outcome = take_sparkplug(*topic, message.payload, now);
    } else {
      const Envelope envelope{message.topic, now.calendar, !options_.untimed};
      for (Reading& reading : decode_message(message.payload, envelope, finder_)) {
        if (message.retained && !reading.stamp) continue;  // Its age is unknown.
        outcome = std::min(outcome, take_reading(std::move(reading), now, on_sample));
      }
    }
  } catch (const MalformedMessage& error) {
    const bool unrelated =
        finder_.many_topics() && dynamic_cast<const UnrelatedMessage*>(&error) != nullptr;
    tally_->drop(unrelated ? Drop::unrelated : Drop::malformed);
    tally_->last_fault = fmt::format("on {}, {}", printable_name(message.topic), error.what());
    outcome = Outcome::unusable;
  }
  if (gatherer_) release(now, on_sample);
  return outcome;
}

Intake::Outcome Intake::take_sparkplug(const SparkplugTopic& topic, std::string_view payload,
                                       Moment now) {
  const SparkplugNews news = sparkplug_.take(topic, payload, finder_);
  start_gathering();
  if (news.duplicate) {
    tally_->drop(Drop::duplicate);
    return Outcome::stale;
  }
  tally_->sequence_gaps += news.gap ? 1 : 0;
  if (news.needs_birth) {
    std::string command = fmt::format("spBv1.0/{}/NCMD/{}", topic.group, topic.node);
    std::erase_if(asked_at_, [now](const auto& asked) {
      return now.listened > asked.second + rebirth_interval;
    });
    if (asked_at_.emplace(command, now.listened).second) {
      requests_.push_back({std::move(command), rebirth_request(now.calendar)});
    }
  }
  for (const Lapse& lapse : news.lapses) gatherer_->end_hold(lapse.time, lapse.channel, now);
  if (news.readings.empty()) {
    if (!news.lapses.empty() || topic.type.ends_with("BIRTH")) {
      return news.lapses.empty() ? Outcome::unusable : Outcome::accepted;
    }
    if (news.needs_birth) {
      throw MalformedMessage(
          "its node's birth is unknown. One is asked for, which the broker's access rules must "
          "allow");
    }
    if (topic.type.ends_with("CMD") || topic.group == "STATE") return Outcome::ignored;
    throw UnrelatedMessage();
  }
  Outcome outcome = Outcome::stale;
  for (const Reading& reading : news.readings) {
    outcome = std::min(outcome,
                       gather(reading, reading.stamp ? reading.stamp->seconds : now.calendar, now));
  }
  return outcome;
}

Intake::Outcome Intake::take_reading(Reading reading, Moment now, const SampleHandler& on_sample) {
  const bool is_whole = finder_.suffices(reading.omitted);
  const bool by_arrival = !reading.stamp &&
                          (reading.by_tag || options_.gateway->map || options_.hold) &&
                          !(is_whole && options_.untimed && !finder_.many_topics());
  if (!reading.stamp && !by_arrival) {
    on_sample(std::move(reading));
    return Outcome::passed;
  }
  if (!is_whole && !by_arrival) {
    const auto given = std::ranges::find(reading.omitted, false) - reading.omitted.begin();
    const bool only_watched = gathering_ && std::cmp_greater_equal(given, finder_.required());
    sends_readings_ = sends_readings_ || only_watched || completes_last(reading);
  }
  if (gatherer_ || always_gathers_ || by_arrival ||
      (!is_whole && (reading.by_tag || sends_readings_))) {
    start_gathering();
    if (std::exchange(parked_, false)) gather(*last_partial_, last_partial_->stamp->seconds, now);
    return gather(reading, by_arrival ? now.calendar : reading.stamp->seconds, now);
  }
  sends_samples_ = sends_samples_ || is_whole || parked_;
  unpark(on_sample);
  if (!is_whole) {
    last_partial_ = reading;
    parked_ = !sends_samples_ && gathering_;
    parked_at_ = now.listened;
    if (parked_) return Outcome::accepted;
  }
  on_sample(std::move(reading));
  return Outcome::passed;
}

/// Whether the reading gives other channels than the message before it, for nearly the same time.
bool Intake::completes_last(const Reading& reading) const {
  constexpr double same_moment = 0.01;  // Seconds, where there is no period to go by.
  if (!last_partial_ || !names_other_channels(reading, *last_partial_)) return false;
  const double apart = std::abs(reading.stamp->seconds - last_partial_->stamp->seconds);
  if (!gathering_) return apart <= same_moment;
  return apart <= (options_.at_plant ? 0.75 : 0.2) * gathering_->grid.period;
}

void Intake::start_gathering() {
  if (!gathering_) {
    throw MalformedMessage("it is a single reading, and without --period those make no samples");
  }
  if (!gatherer_) gatherer_.emplace(*gathering_, *tally_);
}

Intake::Outcome Intake::gather(const Reading& reading, double time, Moment now) {
  bool any = false;
  for (std::size_t channel = 0; channel < reading.values.size(); ++channel) {
    if (gives(reading, channel))
      any = gatherer_->add(time, channel, reading.values[channel], now) || any;
  }
  return any ? Outcome::accepted : Outcome::stale;
}

void Intake::unpark(const SampleHandler& on_sample) {
  if (std::exchange(parked_, false)) on_sample(*last_partial_);
}

void Intake::release(Moment now, const SampleHandler& on_sample) {
  if (now.listened >= parked_at_ + options_.window) unpark(on_sample);
  while (const AlignedSample* const sample = gatherer_ ? gatherer_->next(now) : nullptr) {
    on_sample({rounded_stamp(sample->time), sample->values});
  }
}

SavedIntake Intake::state() const {
  SavedIntake saved{.births = sparkplug_.state()};
  if (gatherer_) saved.readings = gatherer_->state();
  if (parked_) saved.parked = last_partial_;
  return saved;
}

void Intake::restore(const SavedIntake& state) {
  if (!gathering_) return;
  sparkplug_.restore(state.births, finder_);
  if (!state.readings.empty()) {
    start_gathering();
    gatherer_->restore(state.readings);
  }
  parked_ = state.parked.has_value();
  last_partial_ = state.parked;
  if (!parked_) return;
  for (const double value : last_partial_->values)
    last_partial_->omitted.push_back(std::isnan(value));
}

}  // namespace plantveil::live
