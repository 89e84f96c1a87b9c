#include "stream/station.hpp"

#include "model/mechanism_parts.hpp"
#include "stream/relaying_stage.hpp"

namespace plantveil {
namespace {

bool asks_for_other_verdicts(const DetectOptions& options, const Mechanism* mechanism) {
  if (options.explain || !options.off.empty()) return true;
  if (mechanism == nullptr)
    return options.false_alarm || options.rule || options.on_delay || options.off_delay;
  return options.false_alarm.value_or(mechanism->false_alarm) != mechanism->false_alarm ||
         chosen_rule(options, mechanism->rule) != mechanism->rule;
}

}  // namespace

std::unique_ptr<Stage> station_stage(const StationModel& model, const DetectOptions& options,
                                     const Listeners& listeners) {
  const Mechanism* mechanism = model ? std::get_if<Mechanism>(&*model) : nullptr;
  if (model && (mechanism == nullptr || !sends_verdicts(*mechanism)))
    return testing_stage(*model, options, listeners);
  return std::make_unique<RelayingStage>(asks_for_other_verdicts(options, mechanism));
}

std::unique_ptr<Stage> testing_stage(const std::variant<Plant, Mechanism>& model,
                                     const DetectOptions& options, const Listeners& listeners) {
  if (const auto* mechanism = std::get_if<Mechanism>(&model))
    return std::make_unique<DetectingStage>(*mechanism, options, listeners);
  return std::make_unique<DetectingStage>(std::get<Plant>(model), options);
}

}  // namespace plantveil
