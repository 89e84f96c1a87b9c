#include "stream/detecting_stage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "detect/rule_statistics.hpp"
#include "model/monitoring_check.hpp"
#include "model/threshold.hpp"

namespace plantveil {
namespace {

Plant with_chosen_off(const Plant& plant, const DetectOptions& options) {
  return options.off.empty() ? plant : with_off_conditions(plant, options.off);
}

Detector station_detector(Mechanism mechanism, const DetectOptions& options,
                          const Listeners& listeners) {
  mechanism.plant = with_chosen_off(mechanism.plant, options);
  const double false_alarm = options.false_alarm.value_or(mechanism.false_alarm);
  const Rule rule = chosen_rule(options, mechanism.rule);
  if (false_alarm == mechanism.false_alarm && rule == mechanism.rule) return Detector{mechanism};

  const double threshold = alarm_threshold(mechanism.plant, mechanism.predictor, false_alarm);
  if (false_alarm != mechanism.false_alarm) {
    listeners.on_note(
        fmt::format("the mechanism's promise on false alarms holds for `false_alarm={}` only.",
                    mechanism.false_alarm));
  }
  if (rule != mechanism.rule && mechanism.method != Method::share) {
    listeners.on_warning(fmt::format(
        "the mechanism was designed for the rule '{}', so its promise on false alarms does not "
        "cover '{}': its noise may set that rule off far more often. Design again with `rule={}`.",
        to_string(mechanism.rule), to_string(rule), to_string(rule)));
  }
  if (rule == Rule{} && false_alarm != mechanism.false_alarm) {
    return Detector{mechanism.plant, false_alarm};
  }
  mechanism.false_alarm = false_alarm;
  mechanism.threshold = threshold;
  return Detector{with_rule(std::move(mechanism), rule)};
}

StageLayout detecting_layout(const Plant& plant, const Detector& detector, bool explain) {
  StageLayout layout = stage_layout(plant, {{"z"}, {"alarm", 1}});
  layout.has_verdicts = true;
  layout.watched = detector.watched();
  layout.sensors = detector.sensors();
  layout.channels = layout.sensors;
  if (!explain) return layout;
  layout.columns.push_back({"test", 0, {test_names.begin(), test_names.end()}});
  layout.columns.insert(layout.columns.end(), {{"statistic"}, {"threshold"}});
  for (const std::string& sensor : layout.sensors) {
    layout.columns.push_back({"contribution_" + sensor});
  }
  return layout;
}

}  // namespace

Rule chosen_rule(const DetectOptions& options, const Rule& own) {
  Rule rule = options.rule.value_or(own);
  rule.on_delay = options.on_delay.value_or(rule.on_delay);
  rule.off_delay = options.off_delay.value_or(rule.off_delay);
  return rule;
}

DetectingStage::DetectingStage(const Plant& plant, Detector detector, const DetectOptions& options,
                               double promised_rate)
    : Stage(detecting_layout(plant, detector, options.explain)),
      sample_(plant),
      detector_(std::move(detector)),
      stale_(promised_rate),
      explain_(options.explain),
      blame_(options.blame),
      row_(layout().columns.size()) {}

DetectingStage::DetectingStage(const Plant& plant, const DetectOptions& options)
    : DetectingStage(
          plant,
          Detector{with_chosen_off(plant, options),
                   options.false_alarm.value_or(default_false_alarm), chosen_rule(options, {})},
          options, options.false_alarm.value_or(default_false_alarm)) {}

DetectingStage::DetectingStage(const Mechanism& mechanism, const DetectOptions& options,
                               const Listeners& listeners)
    : DetectingStage(mechanism.plant, station_detector(mechanism, options, listeners), options,
                     std::max(options.false_alarm.value_or(mechanism.false_alarm),
                              mechanism.figures.false_alarm_rate)) {}

StageResult DetectingStage::step(std::span<const double> values, const Listeners& listeners) {
  const bool starting = detector_.starting();
  const std::size_t channels = layout().channels.size() - layout().watched.size();
  const Verdict verdict =
      detector_.step(sample_.fill(values.first(channels)), values.subspan(channels));
  if (!verdict.alarm) {
    std::ranges::fill(row_, std::numeric_limits<double>::quiet_NaN());
    return {.values = row_, .starting = starting && !detector_.off(), .off = detector_.off()};
  }
  row_[0] = verdict.z;
  row_[1] = *verdict.alarm ? 1 : 0;
  if (stale_.step(*verdict.alarm)) listeners.on_warning(std::string{stale_warning});
  StageResult result{.values = row_, .tested = true, .alarm = *verdict.alarm};
  if (!explain_ && !(blame_ && result.alarm)) return result;

  const Score score = detector_.score();
  result.severity = std::min(score.statistic / score.threshold, std::numeric_limits<double>::max());
  result.contributions = detector_.contributions();
  if (explain_) {
    row_[2] = static_cast<double>(std::ranges::find(test_names, score.test) - test_names.begin());
    row_[3] = score.statistic;
    row_[4] = score.threshold;
    std::ranges::copy(result.contributions, row_.begin() + 5);
  }
  return result;
}

StageState DetectingStage::state() const {
  const Vector values =
      (blame_ || explain_ ? detector_.state_with_blame() : detector_.state()).values;
  return {.memory = {values.begin(), values.end()}};
}

void DetectingStage::restore(const StageState& state) {
  detector_.restore({Eigen::Map<const Vector>(state.memory.data(), std::ssize(state.memory))});
}

}  // namespace plantveil
