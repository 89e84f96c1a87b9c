#include "model/monitoring_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "numeric/linalg.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

bool is_sound(const Invariant& invariant) {
  const auto sound = [](const Invariant::Term& term) {
    return !term.column.empty() && std::isfinite(term.coefficient) && term.lag >= 0 &&
           term.lag <= longest_lag && term.resolution >= 0;
  };
  return !invariant.terms.empty() && std::ranges::all_of(invariant.terms, sound) &&
         invariant.low <= invariant.high;
}

bool is_sound(const HeldOutTests& tests, Index outputs, Index channels) {
  const auto& [cap, mean, deviation, cusum_bound, scales] = tests.tuning;
  return std::min({cap, mean, deviation, cusum_bound}) > 0 && scales.size() == outputs &&
         (scales.array() > 0).all() && tests.resolution.size() == channels &&
         tests.covariance.rows() == channels && tests.covariance.cols() == channels &&
         cholesky(tests.covariance) && tests.statistics.rows() >= 10 &&
         tests.rows >= tests.statistics.rows() && tests.statistics.cols() == stored_tests &&
         tests.statistics.allFinite() && (tests.statistics.array() >= 0).all() &&
         tests.bunching.size() == stored_tests && (tests.bunching.array() >= 1).all();
}

}  // namespace

void check_monitoring(const Plant& plant) {
  if (!plant.monitoring) return;
  const auto require = [](bool sound, const char* key) {
    if (sound) return;
    throw InputError(fmt::format(
        "'monitoring.{}' is out of range or does not fit the model. Remove it, or fit again", key));
  };
  for (const Invariant& one : plant.monitoring->invariants) require(is_sound(one), "invariants");
  if (const auto& tests = plant.monitoring->held_out) {
    require(is_sound(*tests, plant.C.rows(), plant.C.rows() + plant.B.cols()), "held_out");
  }
}

std::vector<Condition> parse_conditions(std::span<const std::string> texts,
                                        std::span<const std::string> names) {
  std::vector<Condition> conditions;
  for (const std::string& text : texts) {
    if (folded(text) == "none") continue;
    Condition& condition = conditions.emplace_back(parse_condition(text));
    const std::vector<std::size_t> matches = find_name(names, condition.column);
    if (matches.size() == 1) condition.column = names[matches.front()];
  }
  return conditions;
}

std::vector<std::string> monitored_names(const Plant& plant) {
  std::vector<std::string> names;
  if (!plant.monitoring) return names;
  for (const Condition& condition : plant.monitoring->off) names.push_back(condition.column);
  for (const Invariant& invariant : plant.monitoring->invariants) {
    for (const Invariant::Term& term : invariant.terms) names.push_back(term.column);
    if (invariant.when) names.push_back(invariant.when->column);
  }
  return names;
}

Plant with_off_conditions(Plant plant, std::span<const std::string> off) {
  std::vector<std::string> names = channel_names(plant);
  for (std::string& name : monitored_names(plant)) {
    if (std::ranges::count(names, name) == 0) names.push_back(std::move(name));
  }
  Monitoring monitoring = plant.monitoring ? *plant.monitoring : Monitoring{};
  monitoring.off = parse_conditions(off, names);
  plant.monitoring = std::make_shared<const Monitoring>(std::move(monitoring));
  return plant;
}

}  // namespace plantveil
