#include "stream/detecting_stage.hpp"

#include <fmt/core.h>

#include <limits>
#include <utility>

namespace plantveil {
namespace {

Detector station_detector(const Mechanism& mechanism, const DetectOptions& options,
                          const Listeners& listeners) {
  const double false_alarm = options.false_alarm.value_or(mechanism.false_alarm);
  if (false_alarm == mechanism.false_alarm) return Detector{mechanism};
  Detector detector{mechanism.plant, false_alarm};
  listeners.on_note(
      fmt::format("the mechanism's promise on false alarms holds for `false_alarm={}` only.",
                  mechanism.false_alarm));
  return detector;
}

}  // namespace

DetectingStage::DetectingStage(const Plant& plant, Detector detector)
    : Stage(stage_layout(plant, {{"z"}, {"alarm", 1}})),
      sample_(plant),
      detector_(std::move(detector)) {}

DetectingStage::DetectingStage(const Plant& plant, const DetectOptions& options)
    : DetectingStage(plant, Detector{plant, options.false_alarm.value_or(default_false_alarm)}) {}

DetectingStage::DetectingStage(const Mechanism& mechanism, const DetectOptions& options,
                               const Listeners& listeners)
    : DetectingStage(mechanism.plant, station_detector(mechanism, options, listeners)) {}

StageResult DetectingStage::step(std::span<const double> values, const Listeners& /*listeners*/) {
  const bool starting = detector_.starting();
  const Verdict verdict = detector_.step(sample_.fill(values));
  if (!verdict.alarm) {
    row_.fill(std::numeric_limits<double>::quiet_NaN());
    return {.values = row_, .starting = starting};
  }
  row_ = {verdict.z, *verdict.alarm ? 1.0 : 0.0};
  return {.values = row_, .tested = true, .alarm = *verdict.alarm};
}

StageState DetectingStage::state() const {
  const Vector values = detector_.state().values;
  return {.memory = {values.begin(), values.end()}};
}

void DetectingStage::restore(const StageState& state) {
  detector_.restore({Eigen::Map<const Vector>(state.memory.data(), std::ssize(state.memory))});
}

}  // namespace plantveil
