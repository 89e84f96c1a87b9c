#include "plantveil/events.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "filter/state_reader.hpp"

namespace plantveil {
namespace {

/// After the first, a sensor is named only with this share of the evidence.
constexpr double least_share = 0.05;

/// Suspects' names come from outside, so there is a limit to them.
constexpr std::size_t most_suspects = 1000;

void save_text(const std::string& text, std::vector<double>& state) {
  state.push_back(static_cast<double>(text.size()));
  for (const unsigned char byte : text) state.push_back(byte);
}

std::string saved_text(StateReader& reader) {
  std::string text;
  for (std::uint64_t left = reader.count(); left > 0; --left) {
    text.push_back(static_cast<char>(reader.count()));
  }
  return text;
}

}  // namespace

EventTracker::EventTracker(std::vector<std::string> sensors)
    : sensors_(std::move(sensors)), given_sensors_(sensors_.size()) {}

std::optional<Event> EventTracker::step(const AlarmRow& row) {
  ++rows_;
  if (!row.alarm || (!*row.alarm && !event_)) return std::nullopt;
  if (!*row.alarm) {
    std::optional<Event> ended = current();
    if (ended) ended->ended = true;
    event_.reset();
    return ended;
  }
  const RowMark now{rows_, std::string{row.time}};
  if (!event_) {
    Event& event = event_.emplace();
    event.start = event.peak = now;
    event.severity = row.severity;
    sensors_.resize(given_sensors_);
    evidence_.assign(given_sensors_, 0);
    leaning_.assign(given_sensors_, 0);
  }
  event_->end = now;
  ++event_->alarms;
  if (row.severity > event_->severity) {
    event_->severity = row.severity;
    event_->peak = now;
  }
  weigh(row);
  return std::nullopt;
}

void EventTracker::weigh(const AlarmRow& row) {
  for (std::size_t i = 0; i < std::min(row.contributions.size(), sensors_.size()); ++i) {
    const double size = std::min(std::abs(row.contributions[i]), 1e100);
    if (std::isnan(size)) continue;
    evidence_[i] += size * size;
    leaning_[i] += std::copysign(size * size, row.contributions[i]);
  }
  if (!row.contributions.empty() || row.suspect.empty()) return;
  const std::size_t at = std::ranges::find(sensors_, row.suspect) - sensors_.begin();
  if (at == sensors_.size()) {
    if (at >= given_sensors_ + most_suspects) return;
    sensors_.emplace_back(row.suspect);
    evidence_.push_back(0);
    leaning_.push_back(0);
  }
  ++evidence_[at];
}

std::optional<Event> EventTracker::current() const {
  std::optional<Event> event = event_;
  if (!event) return event;
  std::vector<std::size_t> order(sensors_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return -evidence_[i]; });
  order.resize(std::min(order.size(), most_blamed));
  const double total = std::accumulate(evidence_.begin(), evidence_.end(), 0.0);
  for (const std::size_t i : order) {
    if (evidence_[i] == 0 || (i != order.front() && evidence_[i] < least_share * total)) break;
    const int direction = leaning_[i] == 0 ? 0 : static_cast<int>(std::copysign(1.0, leaning_[i]));
    event->sensors.push_back({sensors_[i], evidence_[i] / total, direction});
  }
  return event;
}

std::vector<double> EventTracker::state() const {
  std::vector<double> state{static_cast<double>(rows_),
                            event_ ? static_cast<double>(event_->alarms) : 0.0};
  if (!event_) return state;
  state.push_back(std::isnan(event_->severity) ? -1 : event_->severity);
  for (const RowMark* mark : {&event_->start, &event_->end, &event_->peak}) {
    state.push_back(static_cast<double>(mark->row));
    save_text(mark->time, state);
  }
  state.push_back(static_cast<double>(sensors_.size() - given_sensors_));
  for (std::size_t i = given_sensors_; i < sensors_.size(); ++i) save_text(sensors_[i], state);
  state.insert(state.end(), evidence_.begin(), evidence_.end());
  state.insert(state.end(), leaning_.begin(), leaning_.end());
  return state;
}

void EventTracker::restore(std::span<const double> state) {
  StateReader reader{state};
  rows_ = reader.count();
  event_.reset();
  if (const std::uint64_t alarms = reader.count(); alarms > 0) {
    Event event{.alarms = alarms};
    if (const double severity = reader.number(); severity >= 0) event.severity = severity;
    for (RowMark* mark : {&event.start, &event.end, &event.peak}) {
      *mark = {reader.count(), saved_text(reader)};
    }
    sensors_.resize(given_sensors_);
    for (std::uint64_t left = reader.count(); left > 0; --left)
      sensors_.push_back(saved_text(reader));
    evidence_.resize(sensors_.size());
    leaning_.resize(sensors_.size());
    reader.fill(evidence_);
    reader.fill(leaning_);
    event_ = std::move(event);
  }
  reader.finish();
}

}  // namespace plantveil
