#include "io/tables/event_table.hpp"

#include <fmt/core.h>

#include <cmath>
#include <cstddef>
#include <nlohmann/json.hpp>

#include "io/tables/table_writer.hpp"

namespace plantveil::io {
namespace {

std::string moment_of(const RowMark& mark) {
  return mark.time.empty() ? std::to_string(mark.row) : mark.time;
}

const char* direction_word(const Blame& blame) {
  if (blame.direction == 0) return "";
  return blame.direction > 0 ? "high" : "low";
}

double to_thousandths(double value) {
  return value < 1e12 ? std::round(1000 * value) / 1000 : value;
}

}  // namespace

std::string event_json(const Event& event) {
  using Object = nlohmann::ordered_json;
  Object sensors = Object::array();
  for (const Blame& blame : event.sensors) {
    sensors.push_back(
        {{"sensor", blame.sensor},
         {"direction", blame.direction == 0 ? Object() : Object(direction_word(blame))},
         {"share", to_thousandths(blame.share)}});
  }
  const Object object{{"start", moment_of(event.start)},
                      {"end", moment_of(event.end)},
                      {"peak", moment_of(event.peak)},
                      {"start_row", event.start.row},
                      {"end_row", event.end.row},
                      {"peak_row", event.peak.row},
                      {"alarms", event.alarms},
                      {"severity", to_thousandths(event.severity)},
                      {"ended", event.ended},
                      {"sensors", sensors}};
  return object.dump(-1, ' ', false, Object::error_handler_t::replace);
}

std::string event_header() {
  std::string line = "start,end,peak,start_row,end_row,peak_row,alarms,severity,ended";
  for (std::size_t i = 1; i <= most_blamed; ++i) {
    line += fmt::format(",sensor_{0},direction_{0},share_{0}", i);
  }
  return line;
}

std::string event_row(const Event& event) {
  std::string line = fmt::format(
      "{},{},{},{},{},{},{},{},{:d}", table_cell(moment_of(event.start)),
      table_cell(moment_of(event.end)), table_cell(moment_of(event.peak)), event.start.row,
      event.end.row, event.peak.row, event.alarms,
      std::isfinite(event.severity) ? fmt::format("{}", to_thousandths(event.severity)) : "",
      event.ended);
  for (const Blame& blame : event.sensors) {
    line += fmt::format(",{},{},{}", table_cell(blame.sensor), direction_word(blame),
                        to_thousandths(blame.share));
  }
  for (std::size_t i = event.sensors.size(); i < most_blamed; ++i) line += ",,,";
  return line;
}

EventWriter::EventWriter(const std::filesystem::path& path)
    : file_(path),
      is_list_(path.extension() == ".json"),
      is_table_(!is_list_ && path.extension() != ".jsonl") {
  if (is_list_) file_.write("[");
  if (is_table_) file_.write(event_header() + "\n");
}

void EventWriter::write(const Event& event) {
  if (is_list_) {
    file_.write((empty_ ? "\n" : ",\n") + event_json(event));
  } else {
    file_.write((is_table_ ? event_row(event) : event_json(event)) + "\n");
  }
  empty_ = false;
}

void EventWriter::commit() {
  if (is_list_) file_.write("\n]\n");
  file_.commit();
}

}  // namespace plantveil::io
