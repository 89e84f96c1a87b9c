#include "live/service/event_log.hpp"

#include <utility>

#include "io/tables/event_table.hpp"
#include "io/tables/table_writer.hpp"
#include "live/payloads/encoder.hpp"

namespace plantveil::live {
namespace {

bool has_event_table(const Plan& plan) {
  return !plan.events_topic && plan.events_file.extension() != ".jsonl";
}

}  // namespace

std::string events_header(const Plan& plan) {
  return has_event_table(plan) ? (plan.fleet ? "plant," : "") + io::event_header() + '\n' : "";
}

EventLog::EventLog(const Plan& plan, std::string plant, std::vector<std::string> sensors,
                   std::span<const double> saved)
    : plan_(&plan), plant_(std::move(plant)), tracker_(std::move(sensors)) {
  if (!saved.empty()) tracker_.restore(saved);
}

void EventLog::step(const AlarmRow& row, Store& store) {
  if (const auto ended = tracker_.step(row)) write(*ended, store);
  if (plan_->events_topic && tracker_.just_started()) finish(store);
}

bool EventLog::finish(Store& store) const {
  const auto event = tracker_.current();
  if (event) write(*event, store);
  return event.has_value();
}

void EventLog::write(const Event& event, Store& store) const {
  const bool as_row = has_event_table(*plan_);
  std::string text = as_row ? io::event_row(event) : io::event_json(event);
  if (plan_->fleet && as_row) text.insert(0, io::table_cell(plant_) + ',');
  if (plan_->fleet && !as_row) text.insert(1, R"("plant":)" + json_string(plant_) + ',');
  if (plan_->events_topic) {
    store.add({plant_, text, Message::Kind::event});
  } else {
    store.add({plant_, text + '\n', Message::Kind::event_line});
  }
}

}  // namespace plantveil::live
