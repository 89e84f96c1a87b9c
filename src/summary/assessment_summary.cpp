#include "summary/assessment_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "analysis/calibrate.hpp"
#include "analysis/certify.hpp"
#include "assess/eavesdropper.hpp"
#include "summary/audit_summary.hpp"
#include "summary/figure_text.hpp"

namespace plantveil::summary {
namespace {

constexpr std::size_t most_named = 4;  ///< More signals or faults than this are only counted.

/// "a", "a and b", "a, b and c", or "7 things".
std::string named_or_counted(const std::vector<std::string>& names, std::string_view things) {
  if (names.size() > most_named) return fmt::format("{} {}", names.size(), things);
  if (names.size() == 1) return names.front();
  return fmt::format("{} and {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

std::string what_is_hidden(const Mechanism& mechanism, const Assessment& assessment) {
  const Plant& plant = mechanism.plant;
  const std::string secrets = named_or_counted(plant.private_names, "private signals");
  const std::vector<std::string> channels = channel_names(plant);
  std::vector<std::string> noisy;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const auto channel = static_cast<Index>(i);
    // Noise below the grid of the released values is lost in their rounding.
    if (mechanism.figures.distortion(channel) > mechanism.grid(channel))
      noisy.push_back(channels[i]);
  }
  if (mechanism.figures.unmasked_leakage == 0) {
    return fmt::format("Under the model, the data reveal nothing of {} even without noise.",
                       secrets);
  }
  if (noisy.empty())
    return fmt::format("This mechanism adds no noise, so it does not hide {}.", secrets);
  const bool helps =
      std::ranges::any_of(assessment.private_signals, [&](const PrivateSignal& signal) {
        const auto& [unmasked, masked] = recovery_by(signal, mechanism.figures.eavesdropper);
        return masked.error > 1.0001 * unmasked.error;
      });
  if (!helps || !exposed_private_inputs(plant, mechanism.figures).empty()) {
    return fmt::format("This mechanism adds noise to {}, but leaves {} in view.",
                       named_or_counted(noisy, "signals"), secrets);
  }
  return fmt::format(
      "This mechanism hides {} by adding noise to {} before the data leave the plant.", secrets,
      named_or_counted(noisy, "signals"));
}

std::string how_well(const Mechanism& mechanism, const Assessment& assessment) {
  const Plant& plant = mechanism.plant;
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  const PrivateSignal& signal = best_estimated(assessment.private_signals, eavesdropper);
  const auto& [unmasked, masked] = recovery_by(signal, eavesdropper);
  const std::string who = "An eavesdropper who " + eavesdropper_text(plant, eavesdropper);
  const std::string name =
      signal.name + (plant.private_names.size() > 1 ? ", the least hidden," : "");
  const std::string errors = fmt::format("a typical error of {} instead of {}",
                                         with_unit(masked.error, plant, signal.name),
                                         with_unit(unmasked.error, plant, signal.name));
  if (std::isinf(signal.spread)) {
    return fmt::format("{} can still follow the drift of {} with {}.", who, name, errors);
  }
  return fmt::format("{} recovers {} of the variation in {} instead of {}, with {}.", who,
                     percent_text(std::max(masked.r2, 0.0)), name, percent_text(unmasked.r2),
                     errors);
}

std::string at_what_price(const Mechanism& mechanism, const Assessment& assessment) {
  const std::optional<Compared<double>> held_out = held_out_false_alarms(mechanism);
  const auto [unmasked, masked] = held_out.value_or(assessment.false_alarm_rate);
  std::string alarms = held_out ? "On held-out data, false alarms " : "False alarms ";
  alarms += percent_text(unmasked) == percent_text(masked)
                ? fmt::format("stay at {} of steps", percent_text(masked))
                : fmt::format("rise from {} to {} of steps", percent_text(unmasked),
                              percent_text(masked));
  // A fault in the state may build up slowly, and says little at its onset.
  const bool at_onset =
      assessment.detection_rate_onset.unmasked >= assessment.detection_rate_settled.unmasked;
  const Compared<double>& caught =
      at_onset ? assessment.detection_rate_onset : assessment.detection_rate_settled;
  const FaultAssessment& first = assessment.faults.front();
  std::string fault = mechanism.plant.fault_output.cols() > 0 ? "a fault" : "a sensor bias";
  if (assessment.options.fault || assessment.faults.size() == 1) {
    fault += " of size " + number_text(first.size);
  }
  // More alarms of every kind also catch more faults, which must not read as a gain.
  const bool flattered = caught.masked > caught.unmasked && masked > unmasked;
  if (held_out) fault = "in the model " + fault;
  return fmt::format("{}, and {}{} is caught {} of the time {} instead of {}.", alarms,
                     flattered && !held_out ? "counting those, " : "", fault,
                     percent_text(caught.masked), at_onset ? "at its onset" : "once settled",
                     percent_text(caught.unmasked));
}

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
    if (!inputs_are_masked(mechanism)) {
      out.row(signal.name, signal.knows_inputs, both);
      continue;
    }
    out.row(signal.name + ", knowing the true inputs", signal.knows_inputs, both);
    out.row(signal.name + ", from masked data only", signal.masked_only, both);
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
  if (alarms.masked.by_step.size() > 1) {
    out.row("  at the worst step", alarms, [](const FalseAlarms& side) {
      return percent_text(*std::max_element(side.by_step.begin(), side.by_step.end()));
    });
  }
  simulated("  simulated", &FalseAlarms::simulated_rate, percent_text);
  for (const OtherDisturbance& other : assessment.other_disturbances) {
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
  const auto rate = [](const Detection& detection) {
    return fmt::format("{}, ROC area {}", percent_text(detection.rate),
                       r2_text(detection.roc_area));
  };
  const auto smallest = [](const Detection& detection) {
    return std::isinf(detection.smallest_fault) ? "none" : number_text(detection.smallest_fault);
  };
  for (const FaultAssessment& fault : assessment.faults) {
    out.heading(fmt::format("Fault: {}, of size {}", fault_text(plant, fault.name),
                            number_text(fault.size)));
    out.row("caught at onset", fault.onset, rate);
    out.row("caught once settled", fault.settled, rate);
    out.row("smallest caught 90%, at onset", fault.onset, smallest);
    out.row("smallest caught 90%, once settled", fault.settled, smallest);
    out.row("steps to the first alarm", fault.delay, delay_text);
  }
}

std::string trade_off_text(const Plant& plant, const TradeOffCurve& curve) {
  std::string text = fmt::format("\nTrade-off: {}\n", curve_text(plant, curve));
  if (!curve.note.empty()) text += fmt::format("  {}\n", curve.note);
  constexpr std::string_view row = "  {:<10}{:<22}{:<10}{:<10}{}\n";
  if (!curve.points.empty()) {
    text += fmt::format(row, "epsilon", "long-record leakage", "R²", "error", "false alarms");
  }
  for (const TradeOffPoint& point : curve.points) {
    text += fmt::format(row, number_text(point.epsilon), number_text(point.long_record_leakage),
                        r2_text(point.eavesdropper_r2), number_text(point.eavesdropper_error),
                        percent_text(point.false_alarm_rate));
  }
  return text;
}

}  // namespace

std::optional<Compared<double>> held_out_false_alarms(const Mechanism& mechanism) {
  const auto rates = held_out_rates(mechanism, added_residual_covariances(mechanism));
  if (!rates) return std::nullopt;
  return Compared<double>{rates->unmasked.value, rates->masked.value};
}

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

std::vector<std::string> plain_sentences(const Mechanism& mechanism, const Assessment& assessment) {
  return {what_is_hidden(mechanism, assessment), how_well(mechanism, assessment),
          at_what_price(mechanism, assessment)};
}

std::string assessment_text(const Mechanism& mechanism, const Assessment& assessment) {
  ComparisonText table;
  table.row("", "unmasked", "masked");
  add_privacy_rows(mechanism, assessment, table);
  add_false_alarm_rows(assessment, table);
  add_fault_rows(mechanism.plant, assessment, table);

  std::string text =
      fmt::format("{}\n\n{}\nBrackets hold {} intervals from {} simulated steps.\n",
                  fmt::join(plain_sentences(mechanism, assessment), "\n"), table.text(),
                  percent_text(assessment.options.confidence), assessment.options.steps);
  for (const TradeOffCurve& curve : assessment.trade_off)
    text += trade_off_text(mechanism.plant, curve);
  if (assessment.audit) text += "\n" + summary_text(*assessment.audit);
  return text;
}

}  // namespace plantveil::summary
