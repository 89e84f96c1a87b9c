#include "io/documents/recording_json.hpp"

#include <nlohmann/json.hpp>

#include "io/documents/json_fields.hpp"
#include "model/recording.hpp"

namespace plantveil::io {
namespace {

SignalRecording signal_recording_of(const Fields& fields) {
  fields.allow_only({"resampling", "max_age", "missing_codes"});
  SignalRecording signal;
  if (fields.has("resampling")) {
    signal.resampling = resampling_named(fields.text("resampling"), fields.name("resampling"));
  }
  if (signal.resampling == Resampling::hold) signal.max_age = fields.number("max_age");
  const Vector codes = fields.vector("missing_codes");
  signal.missing_codes.assign(codes.begin(), codes.end());
  return signal;
}

}  // namespace

Json recording_json(const Recording& recording) {
  Json object = Json::object();
  if (recording.phase != 0) object["phase"] = recording.phase;
  if (!recording.time_zone.empty()) object["time_zone"] = recording.time_zone;
  for (const auto& [name, signal] : recording.signals) {
    Json entry = Json::object();
    if (signal.resampling) entry["resampling"] = name_of(*signal.resampling);
    if (signal.resampling == Resampling::hold) entry["max_age"] = signal.max_age;
    if (!signal.missing_codes.empty()) entry["missing_codes"] = signal.missing_codes;
    object["signals"][name] = std::move(entry);
  }
  return object;
}

Recording recording_of(const Json& value) {
  const Json object = value.is_string() ? parse_json(value.get<std::string>()) : value;
  const Fields fields{object, "recording"};
  fields.allow_only({"phase", "time_zone", "signals"});
  Recording recording{.time_zone = fields.text("time_zone")};
  if (fields.has("phase")) recording.phase = fields.number("phase");
  if (!fields.has("signals")) return recording;
  const Fields signals = fields.object("signals");
  for (const auto& item : fields.at("signals").items()) {
    recording.signals[item.key()] = signal_recording_of(signals.object(item.key()));
  }
  return recording;
}

}  // namespace plantveil::io
