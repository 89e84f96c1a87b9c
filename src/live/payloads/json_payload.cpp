// {"time": 1.5, "y1": 6.9} or Telegraf's {"fields": {"y1": 6.9}, "timestamp": 1}; a list of
// either; or Telegraf's batch, {"metrics": [...]}.
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "live/payloads/limits.hpp"
#include "live/payloads/payload.hpp"
#include "text/times.hpp"

namespace plantveil::live {
namespace {

using nlohmann::json;

/// Refuses deep nesting, and spells as null the NaN and Infinity that Python's json module writes.
std::string standard_json(std::string_view text) {
  constexpr std::array<std::string_view, 3> not_finite{"NaN", "Infinity", "-Infinity"};
  std::string result;
  result.reserve(text.size());
  std::size_t depth = 0;
  bool quoted = false;
  while (!text.empty()) {
    const char c = text.front();
    const auto* const word = std::ranges::find_if(
        not_finite, [&](std::string_view w) { return c == w.front() && text.starts_with(w); });
    if (!quoted && word != not_finite.end()) {
      result += "null";
      text.remove_prefix(word->size());
      continue;
    }
    if (c == '"') quoted = !quoted;
    if (!quoted && (c == '{' || c == '[') && ++depth > io::max_nesting) {
      throw MalformedMessage("its JSON is nested too deeply");
    }
    if (!quoted && (c == '}' || c == ']') && depth > 0) --depth;
    const std::string_view piece = text.substr(0, quoted && c == '\\' ? 2 : 1);
    result += piece;
    text.remove_prefix(piece.size());
  }
  return result;
}

double signal_value(const json& value) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  if (value.is_number()) return value.get<double>();
  if (value.is_boolean()) return value.get<bool>() ? 1 : 0;
  if (value.is_string())
    return finite_number(value.get_ref<const std::string&>()).value_or(missing);
  return missing;
}

std::optional<Stamp> json_stamp(const json& time) {
  if (time.is_null()) return std::nullopt;
  std::optional<Stamp> stamp;
  if (time.is_string()) {
    stamp = parse_stamp(time.get_ref<const std::string&>());
  } else if (time.is_number_float()) {
    stamp = parse_stamp(fmt::to_string(time.get<double>()));
  } else if (time.is_number()) {
    stamp = parse_stamp(time.dump());
  }
  if (!stamp) throw MalformedMessage("its time is neither a number nor an ISO 8601 date");
  return stamp;
}

/// Telegraf counts in a unit that its settings choose. The result is in seconds, with every digit.
std::optional<Stamp> telegraf_stamp(const json& time) {
  auto stamp = json_stamp(time);
  if (!time.is_number_integer() || stamp->seconds <= 0 || stamp->seconds > 9e9) return stamp;
  const std::int64_t per_tick = std::llround(1e9 * stamp->seconds / time.get<double>());
  return stamp_from_nanoseconds(time.get<std::int64_t>() * per_tick);
}

void read_json_point(const json& point, PointCollector& points) {
  if (!point.is_object()) throw MalformedMessage("a sample in it is not a JSON object");
  const auto nested = point.find("fields");
  const bool telegraf = nested != point.end() && nested->is_object();
  for (const auto& [name, value] : (telegraf ? *nested : point).get_ref<const json::object_t&>()) {
    points.field(name, signal_value(value));
  }
  if (!points.wanted()) return;
  for (const char* key : {"time", "timestamp"}) {
    const auto time = point.find(key);
    // A signal that is named like a time must not leave as one.
    if (time == point.end() || (!telegraf && points.is_signal(key))) continue;
    points.end_point(telegraf ? telegraf_stamp(*time) : json_stamp(*time));
    return;
  }
  points.end_point(std::nullopt);
}

}  // namespace

void read_json(std::string_view payload, PointCollector& points) {
  const json root = json::parse(standard_json(payload), nullptr, /*allow_exceptions=*/false);
  if (root.is_discarded()) throw MalformedMessage("it is not valid JSON");
  const auto metrics = root.find("metrics");
  const json& content = metrics != root.end() && metrics->is_array() ? *metrics : root;
  if (!content.is_array()) {
    read_json_point(content, points);
    return;
  }
  for (const json& point : content) read_json_point(point, points);
}

}  // namespace plantveil::live
