#include "summary/assessment_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "assess/eavesdropper.hpp"
#include "summary/audit_summary.hpp"
#include "summary/exposure_summary.hpp"
#include "summary/figure_text.hpp"
#include "summary/headline.hpp"

namespace plantveil::summary {
namespace {

constexpr std::size_t most_named = 4;  ///< Of more faults than this, only the mean is shown.

/// Rows of a label, an unmasked and a masked figure.
class ComparisonText {
 public:
  void heading(std::string_view text) { text_ += fmt::format("\n{}\n", text); }

  void row(std::string_view label, std::string_view unmasked, std::string_view masked) {
    text_ += fmt::format("  {:<36}{:<30} {}\n", label, unmasked, masked);
  }
  template <class T, class Format>
  void row(std::string_view label, const Compared<T>& figures, const Format& format) {
    row(label, format(figures.unmasked), format(figures.masked));
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::string text_;
};

void add_privacy_rows(const Mechanism& mechanism, const Assessment& assessment,
                      ComparisonText& out) {
  const Figures& figures = mechanism.figures;
  out.heading("Privacy");
  out.row("leakage, nats per step", number_text(figures.unmasked_leakage),
          number_text(figures.leakage));
  if (std::holds_alternative<WindowNoise>(mechanism.noise) || figures.growth_leakage > 0) {
    out.row("  over a long record", "", number_text(assessment.long_record_leakage));
  }
  const auto both = [](const Recovery& recovery) {
    return fmt::format("R² {}, error {}", r2_text(recovery.r2), number_text(recovery.error));
  };
  for (const PrivateSignal& signal : assessment.private_signals) {
    if (inputs_are_masked(mechanism)) {
      out.row(signal.name + ", knowing the true inputs", signal.knows_inputs, both);
      out.row(signal.name + ", from masked data only", signal.masked_only, both);
    } else {
      out.row(signal.name, signal.knows_inputs, both);
    }
    if (signal.trained_r2) {
      out.row("  trained on all that leaves", "", "R² " + measured_r2_text(*signal.trained_r2));
    }
  }
}

void add_false_alarm_rows(const Assessment& assessment, ComparisonText& out) {
  const Compared<FalseAlarms>& alarms = assessment.false_alarms;
  const auto simulated = [&](std::string_view label, Simulated FalseAlarms::*figure,
                             FigureFormat format) {
    out.row(label, alarms,
            [&](const FalseAlarms& side) { return interval_text(side.*figure, format); });
  };
  out.heading("False alarms");
  out.row("rate", assessment.false_alarm_rate, percent_text);
  const bool exact = assessment.rule == Rule{};
  if (exact && alarms.masked.by_step.size() > 1) {
    out.row("  at the worst step", alarms, [](const FalseAlarms& side) {
      return percent_text(*std::max_element(side.by_step.begin(), side.by_step.end()));
    });
  }
  simulated("  simulated", &FalseAlarms::simulated_rate, percent_text);
  for (const OtherDisturbance& other : assessment.other_disturbances) {
    if (!exact) break;
    out.row(fmt::format("  with {} disturbances", to_string(other.disturbance)),
            other.false_alarm_rate,
            [](const Simulated& rate) { return interval_text(rate, percent_text); });
  }
  simulated("steps between them", &FalseAlarms::steps_between, number_text);
  simulated("steps to the next, from any moment", &FalseAlarms::steps_to_next, number_text);
}

void add_fault_rows(const Plant& plant, const Assessment& assessment, ComparisonText& out) {
  if (assessment.faults.size() > most_named) {
    out.heading(fmt::format("Mean over {} faults (`json` and the report give each)",
                            assessment.faults.size()));
    out.row("caught at onset", assessment.detection_rate_onset, percent_text);
    out.row("caught once settled", assessment.detection_rate_settled, percent_text);
    return;
  }
  const bool exact = assessment.rule == Rule{};
  const auto rate = [&](const Detection& detection) {
    if (!exact) return interval_text(detection.simulated_rate, percent_text);
    return fmt::format("{}, ROC area {}", percent_text(detection.rate),
                       r2_text(detection.roc_area));
  };
  const auto smallest = [](const Detection& detection) {
    return std::isinf(detection.smallest_fault) ? "none" : number_text(detection.smallest_fault);
  };
  for (const FaultAssessment& fault : assessment.faults) {
    out.heading(fmt::format("Fault: {}, of size {}", fault_text(plant, fault.name),
                            number_text(fault.size)));
    const AtEqualFalseAlarms& equal = fault.unmasked_at_equal_false_alarms;
    constexpr std::string_view at_equal = "  at equal false alarms";
    out.row("caught at onset", fault.onset, rate);
    out.row(at_equal, percent_text(equal.onset), percent_text(fault.onset.masked.rate));
    out.row("caught once settled", fault.settled, rate);
    out.row(at_equal, percent_text(equal.settled), percent_text(fault.settled.masked.rate));
    out.row("steps to the first alarm", fault.delay, delay_text);
    out.row(at_equal, delay_text(equal.delay), delay_text(fault.delay.masked));
    if (!exact) continue;
    out.row("smallest caught 90%, at onset", fault.onset, smallest);
    out.row("smallest caught 90%, once settled", fault.settled, smallest);
  }
}

std::string trade_off_text(const Plant& plant, const TradeOffCurve& curve) {
  std::string text = fmt::format("\nTrade-off: {}\n", curve_text(plant, curve));
  if (!curve.note.empty()) text += fmt::format("  {}\n", curve.note);
  constexpr std::string_view row = "  {:<10}{:<12}{:<10}{}\n";
  if (!curve.points.empty()) {
    text += fmt::format(row, "epsilon", "recovered", "error", "false alarms");
  }
  for (const TradeOffPoint& point : curve.points) {
    text +=
        fmt::format(row, number_text(point.epsilon), percent_text(point.eavesdropper_r2),
                    number_text(point.eavesdropper_error), percent_text(point.false_alarm_rate));
  }
  return text;
}

}  // namespace

std::string eavesdropper_text(const Plant& plant, Eavesdropper eavesdropper) {
  if (plant.inputs.empty()) return "knows the model";
  return eavesdropper == Eavesdropper::knows_inputs ? "knows the model and the true inputs"
                                                    : "knows the model and sees only masked data";
}

std::string curve_text(const Plant& plant, const TradeOffCurve& curve) {
  std::vector<std::string> details;
  if (curve.horizon > 0) details.push_back(fmt::format("{}-step windows", curve.horizon));
  if (curve.input_weight == 0 && !plant.inputs.empty() && !plant.input_process &&
      !curve.points.empty()) {
    details.emplace_back("inputs untouched");
  }
  if (details.empty()) return std::string(to_string(curve.method));
  return fmt::format("{} ({})", to_string(curve.method), fmt::join(details, ", "));
}

std::string assessment_text(const Mechanism& mechanism, const Assessment& assessment) {
  const Headline headline = headline_of(mechanism, assessment);
  std::string text = fmt::format("{}\n{}\n\n{}\n", fmt::join(headline.privacy, "\n"),
                                 headline.limits, fmt::join(headline.alarms, "\n"));
  if (mechanism.method == Method::share) return fmt::format("{}\n{}\n", text, headline.survival);
  text += survival_text(survivors_shown(assessment), mechanism.plant, assessment.audit.has_value());
  for (const TradeOffCurve& curve : assessment.trade_off) {
    text += trade_off_text(mechanism.plant, curve);
  }
  return text;
}

std::string assessment_details(const Mechanism& mechanism, const Assessment& assessment) {
  ComparisonText table;
  table.row("", "unmasked", "masked");
  add_privacy_rows(mechanism, assessment, table);
  add_false_alarm_rows(assessment, table);
  add_fault_rows(mechanism.plant, assessment, table);

  std::string text = assessment.audit ? summary_text(*assessment.audit) + "\n" : "";
  text += fmt::format(
      "By the model, with the rule {}\n{}\nBrackets hold {} intervals from {} simulated steps.\n",
      to_string(assessment.rule), table.text(), percent_text(assessment.options.confidence),
      assessment.options.steps);
  if (assessment.rule == Rule{} && !mechanism.dither.isZero(0)) {
    text += "Exact rates take dither for Gaussian noise; the simulated ones use the real dither.\n";
  }
  return text;
}

}  // namespace plantveil::summary
