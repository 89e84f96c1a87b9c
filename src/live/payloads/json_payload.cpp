// JSON, in these shapes, alone or in lists, and under any keys:
//
//     {"time": 1.5, "y1": 6.9}                        flat
//     {"fields": {"y1": 6.9}, "timestamp": 1}         Telegraf
//     {"Time": "…", "DS18B20": {"y1": 6.9}}           nested, as from Tasmota
//     {"id": "Line.y1", "v": 6.9, "q": true, "t": 1}  a tag's record, as from Kepware
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>
#include <utility>

#include "live/payloads/limits.hpp"
#include "live/payloads/payload.hpp"
#include "text/names.hpp"
#include "text/times.hpp"

namespace plantveil::live {
namespace {

std::string below(const std::string& path, const std::string& key) {
  return path + '/' + key;
}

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

const json::object_t& members(const json& object) {
  return object.get_ref<const json::object_t&>();
}

/// A date, or a number that is one in this century. Anything else might be a signal, and a signal
/// that is taken for the time would leave unmasked.
std::optional<Stamp> date_in(const json& value) {
  std::optional<Stamp> stamp;
  if (value.is_string()) stamp = parse_stamp(value.get_ref<const std::string&>());
  if (value.is_number()) stamp = parse_stamp(value.dump());
  return stamp && stamp->seconds > 1e9 && stamp->seconds < 4e9 ? stamp : std::nullopt;
}

bool is_time_key(std::string_view key) {
  constexpr std::array<std::string_view, 11> keys{
      "time",      "timestamp",       "ts",         "t",    "datetime", "date", "@timestamp",
      "last_seen", "sourcetimestamp", "time_stamp", "_time"};
  return std::ranges::find(keys, folded(key)) != keys.end();
}

class JsonWalker {
 public:
  explicit JsonWalker(PointCollector& points) : points_(points), finder_(points.finder()) {}

  void read_point(const json& point) {
    if (!point.is_object()) throw MalformedMessage("a sample in it is not a JSON object");
    const auto nested = point.find("fields");
    telegraf_ = nested != point.end() && nested->is_object();
    root_ = &point;
    const json& fields = telegraf_ ? *nested : point;
    for (const auto& [name, value] : members(fields)) {
      if (value.is_object() && has_value_key(value)) continue;
      const auto* const text = value.get_ptr<const std::string*>();
      points_.field(name, signal_value(value), text != nullptr ? *text : std::string_view{});
    }
    if (points_.whole()) {
      end_point(fields, nullptr);
      return;
    }
    const auto name = point.find("name");
    const bool named = telegraf_ && name != point.end() && name->is_string();
    const auto tags = point.find("tags");
    const bool tagged = telegraf_ && tags != point.end() && tags->is_object();
    read_object(fields, points_.path_to(named ? name->get<std::string>() : ""), nullptr,
                name_in(tagged ? *tags : fields));
  }

 private:
  /// An object, and those that it lies in.
  struct Scope {
    const json& object;
    const Scope* outer;
  };

  static bool has_value_key(const json& object) {
    return std::ranges::any_of(members(object),
                               [](const auto& m) { return is_value_key(m.first); });
  }

  static const json* name_in(const json& object) {
    for (const auto& [key, value] : members(object)) {
      if (is_name_key(key) && value.is_string()) return &value;
    }
    return nullptr;
  }

  /// `name`, if it is not null, is that of the object's value.
  void read_object(const json& object, const std::string& path, const Scope* outer,
                   const json* name) {
    for (const auto& [key, value] : members(object)) {
      if (value.is_structured() || &value == name) continue;
      const bool of_tag = name != nullptr && is_value_key(key);
      points_.tag(below(of_tag ? below(path, name->get<std::string>()) : path, key),
                  signal_value(value));
    }
    end_point(object, outer);
    const Scope scope{object, outer};
    for (const auto& [key, value] : members(object)) {
      if (value.is_object() && key != "tags")
        read_object(value, below(path, key), &scope, name_in(value));
      if (!value.is_array()) continue;
      for (const json& entry : value) {
        if (entry.is_object()) read_object(entry, below(path, key), &scope, name_in(entry));
      }
    }
  }

  void end_point(const json& object, const Scope* outer) {
    if (!points_.wanted()) return;
    const Scope scope{object, outer};
    std::optional<Stamp> stamp;
    for (const Scope* at = &scope; at != nullptr; at = at->outer) {
      for (const auto& [key, value] : members(at->object)) {
        if (!finder_.map().is_quality_key(key) || value.is_structured()) continue;
        points_.flag(key, value.is_string() ? value.get<std::string>() : value.dump());
      }
      if (!stamp && !telegraf_ && &at->object != root_) stamp = own_time(at->object);
    }
    points_.end_point(stamp ? std::move(stamp) : message_time());
  }

  [[nodiscard]] std::optional<Stamp> own_time(const json& object) const {
    const std::string& mapped = finder_.map().time;
    for (const auto& [key, value] : members(object)) {
      const bool is_time = mapped.empty() ? key == "time" || key == "timestamp" : key == mapped;
      if (is_time && !finder_.is_signal(key)) return json_stamp(value);
    }
    if (!mapped.empty() || !points_.envelope().guesses_time) return std::nullopt;
    for (const auto& [key, value] : members(object)) {
      if (!is_time_key(key) || finder_.is_signal(key)) continue;
      if (auto stamp = date_in(value)) return stamp;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Stamp> message_time() const {
    for (const char* key : {"time", "timestamp"}) {
      if (telegraf_ && root_->contains(key)) return telegraf_stamp(root_->at(key));
    }
    if (auto stamp = own_time(*root_)) return stamp;
    if (finder_.map().time.empty() && !points_.envelope().guesses_time) return std::nullopt;
    std::vector<Stamp> found;
    find_times(*root_, "", found);
    return found.size() == 1 ? std::optional{found[0]} : std::nullopt;
  }

  /// Under the map's path; or else a date at the top, under a time's key, or near this moment.
  void find_times(const json& object, const std::string& path, std::vector<Stamp>& found) const {
    constexpr double day = 86400;
    const std::string& mapped = finder_.map().time;
    for (const auto& [key, value] : members(object)) {
      if (value.is_object()) find_times(value, below(path, key), found);
      if (value.is_structured() || finder_.is_signal(key)) continue;
      const bool is_mapped = path_ends_in(below(path, key), mapped);
      const auto stamp = is_mapped ? json_stamp(value) : date_in(value);
      if (!stamp || (!mapped.empty() && !is_mapped)) continue;
      const bool is_date = path.empty() && !finite_number(stamp->text);
      if (is_mapped || is_date || is_time_key(key) ||
          std::abs(stamp->seconds - points_.envelope().calendar) < day) {
        found.push_back(*stamp);
      }
    }
  }

  PointCollector& points_;
  const ChannelFinder& finder_;
  const json* root_ = nullptr;
  bool telegraf_ = false;
};

}  // namespace

void read_json(std::string_view payload, PointCollector& points) {
  const auto parse = [](std::string_view text) {
    return json::parse(text, nullptr, /*allow_exceptions=*/false);
  };
  // Most messages are standard as they are, and have too few brackets to be nested deeply.
  const auto brackets = std::ranges::count(payload, '{') + std::ranges::count(payload, '[');
  const bool is_shallow = std::cmp_less_equal(brackets, io::max_nesting);
  json root = is_shallow ? parse(payload) : json{};
  if (!is_shallow || root.is_discarded()) root = parse(standard_json(payload));
  if (root.is_discarded()) throw MalformedMessage("it is not valid JSON");
  const auto metrics = root.find("metrics");
  const bool is_batch =
      metrics != root.end() && metrics->is_array() &&
      (root.size() == 1 || (!metrics->empty() && metrics->front().contains("fields")));
  const json& content = is_batch ? *metrics : root;
  JsonWalker walker{points};
  if (!content.is_array()) {
    walker.read_point(content);
    return;
  }
  for (const json& point : content) walker.read_point(point);
}

}  // namespace plantveil::live
