#include "io/documents/monitoring_json.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>
#include <vector>

#include "io/documents/json_fields.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

Json invariant_json(const Invariant& invariant) {
  Json object = Json::object();
  if (invariant.when) object["when"] = to_string(*invariant.when);
  for (const Invariant::Term& term : invariant.terms) {
    Json entry{{"column", term.column}, {"coefficient", term.coefficient}};
    if (term.lag != 0) entry["lag"] = term.lag;
    entry["resolution"] = term.resolution;
    object["terms"].push_back(std::move(entry));
  }
  if (std::isfinite(invariant.low)) object["low"] = invariant.low;
  if (std::isfinite(invariant.high)) object["high"] = invariant.high;
  return object;
}

std::vector<Fields> objects_in(const Fields& fields, const std::string& key) {
  std::vector<Fields> objects;
  if (!fields.has(key)) return objects;
  if (!fields.at(key).is_array()) {
    throw InputError(fmt::format("'{}' must be a list of objects.", fields.name(key)));
  }
  for (const Json& item : fields.at(key)) objects.emplace_back(item, fields.name(key));
  return objects;
}

double number_or(const Fields& fields, const std::string& key, double otherwise) {
  return fields.has(key) ? fields.number(key) : otherwise;
}

Invariant invariant_of(const Fields& fields) {
  constexpr double unbounded = std::numeric_limits<double>::infinity();
  fields.allow_only({"when", "terms", "low", "high"});
  Invariant invariant{.terms = {},
                      .low = number_or(fields, "low", -unbounded),
                      .high = number_or(fields, "high", unbounded)};
  if (fields.has("when")) invariant.when = parse_condition(fields.text("when"));
  for (const Fields& term : objects_in(fields, "terms")) {
    term.allow_only({"column", "coefficient", "lag", "resolution"});
    invariant.terms.push_back({.column = term.text("column"),
                               .coefficient = number_or(term, "coefficient", 1),
                               .lag = term.has("lag") ? term.count("lag") : 0,
                               .resolution = number_or(term, "resolution", 0)});
  }
  return invariant;
}

Json held_out_json(const HeldOutTests& tests) {
  return {{"rows", tests.rows},
          {"cap", tests.tuning.cap},
          {"mean", tests.tuning.mean},
          {"deviation", tests.tuning.deviation},
          {"cusum_bound", tests.tuning.cusum_bound},
          {"sensor_scales", json_vector(tests.tuning.sensor_scales)},
          {"resolution", json_vector(tests.resolution)},
          {"covariance", json_matrix(tests.covariance)},
          {"bunching", json_vector(tests.bunching)},
          {"statistics", json_matrix(tests.statistics.transpose())}};
}

HeldOutTests held_out_of(const Fields& fields) {
  fields.allow_only({"rows", "cap", "mean", "deviation", "cusum_bound", "sensor_scales",
                     "resolution", "covariance", "bunching", "statistics"});
  return {.tuning = {.cap = fields.number("cap"),
                     .mean = fields.number("mean"),
                     .deviation = fields.number("deviation"),
                     .cusum_bound = fields.number("cusum_bound"),
                     .sensor_scales = fields.vector("sensor_scales")},
          .covariance = fields.matrix("covariance"),
          .resolution = fields.vector("resolution"),
          .rows = fields.count("rows"),
          .statistics = fields.matrix("statistics").transpose(),
          .bunching = fields.vector("bunching")};
}

}  // namespace

Json monitoring_json(const Monitoring& monitoring) {
  Json object = Json::object();
  for (const Condition& condition : monitoring.off) object["off"].push_back(to_string(condition));
  for (const Invariant& invariant : monitoring.invariants) {
    object["invariants"].push_back(invariant_json(invariant));
  }
  if (monitoring.held_out) object["held_out"] = held_out_json(*monitoring.held_out);
  return object;
}

Monitoring monitoring_of(const Json& value) {
  const Json object = value.is_string() ? parse_json(value.get<std::string>()) : value;
  const Fields fields{object, "monitoring"};
  fields.allow_only({"off", "invariants", "held_out"});
  Monitoring monitoring;
  for (const std::string& text : fields.texts("off")) {
    monitoring.off.push_back(parse_condition(text));
  }
  for (const Fields& invariant : objects_in(fields, "invariants")) {
    monitoring.invariants.push_back(invariant_of(invariant));
  }
  if (fields.has("held_out")) monitoring.held_out = held_out_of(fields.object("held_out"));
  return monitoring;
}

}  // namespace plantveil::io
