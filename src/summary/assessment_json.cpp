#include <nlohmann/json.hpp>

#include "io/documents/json.hpp"
#include "summary/assessment_summary.hpp"
#include "summary/audit_summary.hpp"
#include "summary/exposure_summary.hpp"
#include "summary/headline.hpp"

namespace plantveil::summary {
namespace {

/// A class, so that its overloads can call each other in any order.
struct AssessmentJson {
  static io::Json of(double value) { return io::json_number(value); }

  template <class T>
  static io::Json of(const Compared<T>& figures) {
    return {{"unmasked", of(figures.unmasked)}, {"masked", of(figures.masked)}};
  }

  template <class T>
  static io::Json of(const std::vector<T>& items) {
    io::Json list = io::Json::array();
    for (const T& item : items) list.push_back(of(item));
    return list;
  }

  static io::Json of(const Simulated& figure) {
    return {{"value", of(figure.value)}, {"low", of(figure.low)}, {"high", of(figure.high)}};
  }

  static io::Json of(const Recovery& recovery) {
    return {{"error", of(recovery.error)},
            {"r2", of(recovery.r2)},
            {"simulated_error", of(recovery.simulated_error)},
            {"simulated_r2", of(recovery.simulated_r2)}};
  }

  static io::Json of(const PrivateSignal& signal) {
    return {{"name", signal.name},
            {"verdict", secrecy_name(signal.secrecy)},
            {"r2", of(signal.r2)},
            {"trained_r2", signal.trained_r2 ? r2_json(*signal.trained_r2) : io::Json()},
            {"spread", of(signal.spread)},
            {"knows_inputs", of(signal.knows_inputs)},
            {"masked_only", of(signal.masked_only)}};
  }

  static io::Json of(const FalseAlarms& alarms) {
    return {{"rate", of(alarms.rate)},
            {"by_step", of(alarms.by_step)},
            {"gamma_by_step", of(alarms.gamma_by_step)},
            {"simulated_rate", of(alarms.simulated_rate)},
            {"steps_between", of(alarms.steps_between)},
            {"steps_to_next", of(alarms.steps_to_next)},
            {"repeat_rate", of(alarms.repeat_rate)}};
  }

  static io::Json of(const Detection& detection) {
    return {{"rate", of(detection.rate)},
            {"simulated_rate", of(detection.simulated_rate)},
            {"smallest_fault", of(detection.smallest_fault)},
            {"roc_area", of(detection.roc_area)},
            {"roc", {{"false_alarm_rate", of(detection.roc.x)}, {"rate", of(detection.roc.y)}}},
            {"rate_by_size",
             {{"size", of(detection.rate_by_size.x)}, {"rate", of(detection.rate_by_size.y)}}}};
  }

  static io::Json of(const FaultAssessment& fault) {
    const AtEqualFalseAlarms& equal = fault.unmasked_at_equal_false_alarms;
    return {
        {"name", fault.name},
        {"size", of(fault.size)},
        {"onset_step", fault.onset_step},
        {"onset", of(fault.onset)},
        {"settled", of(fault.settled)},
        {"delay", of(fault.delay)},
        {"unmasked_at_equal_false_alarms",
         {{"onset", of(equal.onset)}, {"settled", of(equal.settled)}, {"delay", of(equal.delay)}}}};
  }

  static io::Json of(const OtherDisturbance& other) {
    const LeakageExcess& excess = other.leakage_excess;
    return {{"disturbance", to_string(other.disturbance)},
            {"false_alarm_rate", of(other.false_alarm_rate)},
            {"leakage_excess",
             {{"horizon", excess.horizon},
              {"divergence", of(excess.divergence)},
              {"proposition_1", of(excess.proposition_1)},
              {"proposition_2", of(excess.proposition_2)},
              {"proposition_2_real_peaks", of(excess.proposition_2_real_peaks)}}}};
  }

  static io::Json of(const TradeOffPoint& point) {
    return {{"epsilon", of(point.epsilon)},
            {"leakage", of(point.leakage)},
            {"long_record_leakage", of(point.long_record_leakage)},
            {"eavesdropper_r2", of(point.eavesdropper_r2)},
            {"eavesdropper_error", of(point.eavesdropper_error)},
            {"false_alarm_rate", of(point.false_alarm_rate)},
            {"converged", point.converged}};
  }

  static io::Json of(const TradeOffCurve& curve) {
    return {{"method", to_string(curve.method)},
            {"input_weight", of(curve.input_weight)},
            {"horizon", curve.horizon},
            {"points", of(curve.points)},
            {"note", curve.note}};
  }

  static io::Json of(const Mechanism& mechanism, const Assessment& assessment) {
    const Figures& figures = mechanism.figures;
    const AssessOptions& options = assessment.options;
    return {
        {"verdict", secrecy_name(assessment.secrecy)},
        {"method", to_string(mechanism.method)},
        {"rule", to_string(assessment.rule)},
        {"eavesdropper", to_string(figures.eavesdropper)},
        {"false_alarm_rate", of(assessment.false_alarm_rate)},
        {"detection_rate_onset", of(assessment.detection_rate_onset)},
        {"detection_rate_settled", of(assessment.detection_rate_settled)},
        {"eavesdropper_r2", of(assessment.eavesdropper_r2)},
        {"leakage", of(Compared<double>{figures.unmasked_leakage, figures.leakage})},
        {"growth_leakage", of(figures.growth_leakage)},
        {"long_record_leakage", of(assessment.long_record_leakage)},
        {"simulation",
         {{"steps", options.steps}, {"seed", options.seed}, {"confidence", options.confidence}}},
        {"private_signals", of(assessment.private_signals)},
        {"survival", survival_json(assessment.survivors)},
        {"false_alarms", of(assessment.false_alarms)},
        {"faults", of(assessment.faults)},
        {"other_disturbances", of(assessment.other_disturbances)},
        {"trade_off", of(assessment.trade_off)},
        {"notes", assessment.notes},
        {"warnings", assessment.warnings}};
  }
};

}  // namespace

std::string assessment_json(const Mechanism& mechanism, const Assessment& assessment) {
  io::Json summary = AssessmentJson::of(mechanism, assessment);
  if (mechanism.method == Method::share) {
    summary["shared"] = mechanism.sharing.shared;
    summary["withheld"] = withheld_channels(mechanism);
    summary["stand_ins"] = mechanism.sharing.stand_ins;
    summary["name_sensor"] = mechanism.sharing.name_sensor;
  }
  if (assessment.audit) summary["audit"] = audit_json(*assessment.audit);
  return io::json_text(summary);
}

}  // namespace plantveil::summary
