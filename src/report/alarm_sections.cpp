#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "report/chart_parts.hpp"
#include "report/sections.hpp"
#include "summary/figure_text.hpp"

namespace plantveil::report {
namespace {

using summary::interval_text, summary::number_text, summary::percent_text;
using Stage = Compared<Detection> FaultAssessment::*;

std::string capitalised(std::string text) {
  text.front() = static_cast<char>(std::toupper(static_cast<unsigned char>(text.front())));
  return text;
}

/// "unmasked → masked".
template <class T, class Format>
std::string change_text(const Compared<T>& figures, const Format& format) {
  return fmt::format("{} → {}", format(figures.unmasked), format(figures.masked));
}

Chart rate_by_step_chart(const Mechanism& mechanism, const Compared<FalseAlarms>& alarms) {
  // Stationary noise has one rate, which is drawn over a few steps.
  const bool stationary = alarms.masked.by_step.size() == 1;
  const Index steps = stationary ? 20 : std::ssize(alarms.masked.by_step);
  const auto line = [&](const char* label, const std::vector<double>& rates, Colour colour,
                        Stroke stroke) {
    Vector values = Vector::Constant(steps, rates.front());
    std::copy(rates.begin(), rates.end(), values.begin());
    return step_series(label, values, colour, stroke);
  };
  View view{"",
            {stationary ? "Step" : "Step of the window"},
            rate_axis("False alarms (share of steps)"),
            {line("Masked, by the gamma approximation", alarms.masked.gamma_by_step, Colour::other,
                  Stroke::dashed),
             line("Masked, exact", alarms.masked.by_step, Colour::masked, Stroke::line),
             line("Without masking", alarms.unmasked.by_step, Colour::unmasked, Stroke::line)}};
  if (const double promised = mechanism.false_alarm + mechanism.epsilon; promised < 1) {
    view.series.push_back(line("The promise", {promised}, Colour::guide, Stroke::dashed));
  }
  return {
      "false-alarms-by-step",
      "The false-alarm rate at each step",
      stationary
          ? "The noise is stationary, so the rate is the same at every step."
          : "Once windows have long been repeating, so that earlier ones still act on the filter.",
      {view},
      true};
}

Chart rate_by_size_chart(const Plant& plant, const Assessment& assessment, Stage stage,
                         Chart chart) {
  for (const FaultAssessment& fault : assessment.faults) {
    const auto& [unmasked, masked] = fault.*stage;
    chart.views.push_back(
        {fault.name,
         signal_axis("Size of " + summary::fault_text(plant, fault.name), plant, fault.name),
         rate_axis("Caught (share of steps)"),
         {curve_series("Without masking", unmasked.rate_by_size, Colour::unmasked),
          curve_series("Masked", masked.rate_by_size, Colour::masked)}});
  }
  return chart;
}

Chart roc_chart(const Assessment& assessment, Stage stage, Chart chart) {
  for (const FaultAssessment& fault : assessment.faults) {
    const auto& [unmasked, masked] = fault.*stage;
    const auto& [quiet_unmasked, quiet_masked] = assessment.false_alarm_rate;
    chart.views.push_back(
        {fault.name,
         rate_axis("False alarms (share of steps)"),
         rate_axis(fmt::format("Caught, at size {}", number_text(fault.size))),
         {curve_series("Without masking, area " + summary::r2_text(unmasked.roc_area), unmasked.roc,
                       Colour::unmasked),
          curve_series("Masked, area " + summary::r2_text(masked.roc_area), masked.roc,
                       Colour::masked),
          {"The present threshold",
           {quiet_unmasked, quiet_masked},
           {unmasked.rate, masked.rate},
           Colour::truth,
           Stroke::points},
          chance_series()}});
    std::vector<Series>& series = chart.views.back().series;
    if (assessment.rule != Rule{}) series[2].label = "The rule " + to_string(assessment.rule);
  }
  return chart;
}

TextTable detection_table(const Plant& plant, const Assessment& assessment) {
  TextTable table{"Each fault, without masking → masked. Rates are compared at equal false alarms",
                  {"Fault", "Size", "Caught at onset", "Caught once settled",
                   "Smallest caught 90%, at onset", "Smallest caught 90%, settled"}};
  const auto rates = [](double unmasked, const Compared<Detection>& detection) {
    return change_text(Compared<double>{unmasked, detection.masked.rate}, percent_text);
  };
  const auto smallest = [](const Detection& detection) {
    return std::isinf(detection.smallest_fault) ? "none" : number_text(detection.smallest_fault);
  };
  for (const FaultAssessment& fault : assessment.faults) {
    table.rows.push_back({capitalised(summary::fault_text(plant, fault.name)),
                          summary::with_unit(fault.size, plant, fault.name),
                          rates(fault.unmasked_at_equal_false_alarms.onset, fault.onset),
                          rates(fault.unmasked_at_equal_false_alarms.settled, fault.settled),
                          change_text(fault.onset, smallest),
                          change_text(fault.settled, smallest)});
  }
  return table;
}

TextTable simulated_detection_table(const Plant& plant, const Assessment& assessment) {
  TextTable table{"The same faults in simulation",
                  {"Fault", "Steps to the first alarm, without masking at equal false alarms",
                   "Steps to the first alarm, masked", "Caught at onset, masked",
                   "Caught once settled, masked"}};
  for (const FaultAssessment& fault : assessment.faults) {
    table.rows.push_back({capitalised(summary::fault_text(plant, fault.name)),
                          summary::delay_text(fault.unmasked_at_equal_false_alarms.delay),
                          summary::delay_text(fault.delay.masked),
                          interval_text(fault.onset.masked.simulated_rate, percent_text),
                          interval_text(fault.settled.masked.simulated_rate, percent_text)});
  }
  return table;
}

}  // namespace

Section false_alarm_section(const Mechanism& mechanism, const Assessment& assessment) {
  const auto& [unmasked, masked] = assessment.false_alarms;
  TextTable table{"How false alarms fall in time", {"Figure", "Without masking", "Masked"}};
  const bool exact = assessment.rule == Rule{};
  if (exact)
    table.rows.push_back({"Rate, exact", percent_text(unmasked.rate), percent_text(masked.rate)});
  const auto add = [&](const char* label, Simulated FalseAlarms::*figure,
                       summary::FigureFormat format) {
    table.rows.push_back({label, interval_text(assessment.false_alarms.unmasked.*figure, format),
                          interval_text(assessment.false_alarms.masked.*figure, format)});
  };
  add("Rate, simulated", &FalseAlarms::simulated_rate, percent_text);
  add("Mean steps between false alarms", &FalseAlarms::steps_between, number_text);
  add("Mean steps to the next one, from any moment", &FalseAlarms::steps_to_next, number_text);
  add("Followed at once by another", &FalseAlarms::repeat_rate, percent_text);
  if (mechanism.method == Method::share) {
    return {"false-alarms",
            "False alarms",
            {fmt::format("The plant runs the rule {} on its raw data, and the station gets the "
                         "same verdicts. No alarm is added, and none is lost.",
                         to_string(assessment.rule))},
            {},
            {table}};
  }
  if (!exact) {
    return {"false-alarms",
            "False alarms",
            {fmt::format("The station runs the rule {}, with thresholds that were set for raw "
                         "data. Its rates are simulated.",
                         to_string(assessment.rule))},
            {},
            {table}};
  }
  return {
      "false-alarms",
      "False alarms",
      {fmt::format(
          "The station raises an alarm when its test statistic passes {}. Masking leaves that "
          "threshold as it is, so the noise causes some alarms of its own.",
          number_text(mechanism.threshold))},
      {rate_by_step_chart(mechanism, assessment.false_alarms)},
      {table},
      {"Noise that is correlated in time can bunch the alarms. The wait from any moment is then "
       "longer than the mean gap, and an alarm is followed by another more often than the rate "
       "says."}};
}

Section detection_section(const Mechanism& mechanism, const Assessment& assessment) {
  const Plant& plant = mechanism.plant;
  constexpr Stage onset = &FaultAssessment::onset;
  constexpr Stage settled = &FaultAssessment::settled;
  Section section{
      "detection",
      "Catching faults",
      {"A constant fault is tested at its onset, the first step at which it reaches the detector, "
       "and once the filter has settled and absorbed what it will."},
      {rate_by_size_chart(plant, assessment, onset,
                          {"detection-at-onset",
                           "Caught at onset",
                           "At size 0 this is the false-alarm rate.",
                           {}}),
       rate_by_size_chart(plant, assessment, settled,
                          {"detection-settled",
                           "Caught once settled",
                           "At any one step, long after the fault began.",
                           {}}),
       roc_chart(
           assessment, onset,
           {"roc-at-onset", "ROC at onset", "As the threshold moves. Upper left is better.", {}}),
       roc_chart(assessment, settled,
                 {"roc-settled",
                  "ROC once settled",
                  "An area of 1 is perfect, and 0.5 is guessing.",
                  {}})},
      {detection_table(plant, assessment), simulated_detection_table(plant, assessment)},
      {"An alarm at the fault's first step counts as 0 steps."}};
  section.paragraphs.front() +=
      mechanism.method == Method::share
          ? " The verdicts are those of the raw data, so the curves with and without masking "
            "are the same."
          : " Noise can make a small fault seem better caught, but only because there are more "
            "alarms of every kind. The ROC curves and the tables compare at equal false-alarm "
            "rates.";
  if (assessment.rule != Rule{}) {
    section.paragraphs.push_back(
        fmt::format("The rates and delays in the tables are those of the rule {}. The charts and "
                    "the smallest faults are those of the one-step test.",
                    to_string(assessment.rule)));
  }
  if (!assessment.options.fault) {
    section.notes.back() +=
        " Each fault has the size that is caught 90% of the time without masking, "
        "at the step where it shows most; `fault` sets another.";
  }
  return section;
}

Section disturbance_section(const Assessment& assessment) {
  TextTable rates{"Simulated false-alarm rates", {"Disturbances", "Without masking", "Masked"}};
  const auto add_rates = [&](const std::string& name, const Compared<Simulated>& rate) {
    rates.rows.push_back({name, interval_text(rate.unmasked, percent_text),
                          interval_text(rate.masked, percent_text)});
  };
  add_rates("Gaussian", {assessment.false_alarms.unmasked.simulated_rate,
                         assessment.false_alarms.masked.simulated_rate});
  TextTable bounds{
      fmt::format("At most how many nats per step they add to the leakage, over {} steps",
                  assessment.other_disturbances.front().leakage_excess.horizon),
      {"Disturbances", "By divergence", "Paper's Proposition 1", "Proposition 2, as applied",
       "Proposition 2, real peaks"}};
  for (const auto& [disturbance, rate, excess] : assessment.other_disturbances) {
    const std::string name = capitalised(std::string(to_string(disturbance)));
    add_rates(name, rate);
    bounds.rows.push_back({name, number_text(excess.divergence), number_text(excess.proposition_1),
                           number_text(excess.proposition_2),
                           number_text(excess.proposition_2_real_peaks)});
  }
  return {"disturbances",
          "If disturbances are not Gaussian",
          {"The promise on false alarms is for Gaussian disturbances. Others of the same variance "
           "change the rate, with or without masking: Laplace and logistic ones have heavier "
           "tails, and uniform ones have none. The error of a linear eavesdropper stays the same."},
          {},
          {rates, bounds}};
}

}  // namespace plantveil::report
