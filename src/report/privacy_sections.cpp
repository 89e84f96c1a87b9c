#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "assess/eavesdropper.hpp"
#include "assess/example_run.hpp"
#include "report/chart_parts.hpp"
#include "report/sections.hpp"
#include "summary/assessment_summary.hpp"
#include "summary/audit_summary.hpp"
#include "summary/figure_text.hpp"

namespace plantveil::report {
namespace {

using summary::interval_text, summary::number_text, summary::r2_text;

Chart estimate_chart(const Mechanism& mechanism, const ExampleRun& run) {
  const Plant& plant = mechanism.plant;
  const bool two_eavesdroppers = inputs_are_masked(mechanism);
  Chart chart{"private-estimates",
              "The private signal, and the eavesdropper's best estimate",
              "One simulated run. The further an estimate strays from the true signal, the better "
              "that is hidden.",
              {},
              true};
  for (Index i = 0; i < plant.S.rows(); ++i) {
    const std::string& name = plant.private_names[static_cast<std::size_t>(i)];
    View view{name, step_axis(plant), signal_axis(name, plant, name)};
    view.series = {step_series("Estimate without masking", run.from_raw.col(i), Colour::unmasked,
                               Stroke::dashed),
                   step_series("True " + name, run.raw.private_outputs.col(i), Colour::truth)};
    if (run.knowing_inputs.size() > 0) {
      view.series.push_back(step_series(two_eavesdroppers
                                            ? "Estimate with masking, knowing the true inputs"
                                            : "Estimate with masking",
                                        run.knowing_inputs.col(i), Colour::masked));
    }
    if (two_eavesdroppers && run.from_masked_only.size() > 0) {
      view.series.push_back(step_series("Estimate from masked data only",
                                        run.from_masked_only.col(i), Colour::other));
    }
    chart.views.push_back(std::move(view));
  }
  return chart;
}

std::string sent_label(const Mechanism& mechanism, const std::string& name) {
  if (mechanism.method != Method::share) return "Masked " + name;
  if (std::ranges::count(mechanism.sharing.shared, name) > 0) return "Shared " + name;
  return mechanism.sharing.stand_ins ? "Stand-in for " + name : "Nothing of it leaves";
}

Chart sent_chart(const Mechanism& mechanism, const ExampleRun& run) {
  const Plant& plant = mechanism.plant;
  Chart chart{"sent-signals",
              "What leaves the plant",
              plant.inputs.empty() || plant.input_process
                  ? "The same run."
                  : "The same run, in which the true inputs rest at the operating point.",
              {},
              true};
  const Matrix raw = channels_of(run.raw);
  const Matrix masked = channels_of(run.masked);
  const std::vector<std::string> names = channel_names(plant);
  for (Index i = 0; i < raw.cols(); ++i) {
    const std::string& name = names[static_cast<std::size_t>(i)];
    chart.views.push_back(
        {name,
         step_axis(plant),
         signal_axis(name, plant, name),
         {step_series("Raw " + name, raw.col(i), Colour::unmasked),
          step_series(sent_label(mechanism, name), masked.col(i), Colour::masked)}});
  }
  return chart;
}

TextTable recovery_table(const Mechanism& mechanism, const Assessment& assessment) {
  TextTable table{
      "The best linear estimate from a long record",
      {"Signal and eavesdropper", "Typical error", "Error, simulated", "R²", "R², simulated"}};
  for (const PrivateSignal& signal : assessment.private_signals) {
    const auto add = [&](std::string_view who, const Recovery& recovery) {
      table.rows.push_back({fmt::format("{}, {}", signal.name, who),
                            summary::with_unit(recovery.error, mechanism.plant, signal.name),
                            interval_text(recovery.simulated_error, number_text),
                            r2_text(recovery.r2), interval_text(recovery.simulated_r2, r2_text)});
    };
    add("without masking", signal.knows_inputs.unmasked);
    if (inputs_are_masked(mechanism)) {
      add("masked, knowing the true inputs", signal.knows_inputs.masked);
      add("from masked data only", signal.masked_only.masked);
    } else {
      add("masked", signal.knows_inputs.masked);
    }
    if (!signal.trained_r2) continue;
    table.rows.push_back({signal.name + ", trained on all that leaves", "", "", "",
                          summary::measured_r2_text(*signal.trained_r2)});
  }
  return table;
}

std::string leakage_paragraph(const Mechanism& mechanism, const Assessment& assessment) {
  const Figures& figures = mechanism.figures;
  std::string text = fmt::format(
      "Leakage is the information that the sent signals hold about the private ones. For an "
      "eavesdropper who {} it is {} nats per step; without masking it is {}.",
      summary::eavesdropper_text(mechanism.plant, figures.eavesdropper),
      number_text(figures.leakage), number_text(figures.unmasked_leakage));
  if (mechanism.method == Method::share) {
    text +=
        " The first figure is a bound: what the shared columns hold, and the most that the "
        "verdicts can.";
  } else if (const auto* window = std::get_if<WindowNoise>(&mechanism.noise)) {
    text += fmt::format(
        " That is over one window of {} steps. Someone who records many windows "
        "learns {} nats per step.",
        window->horizon, number_text(assessment.long_record_leakage));
  } else if (figures.growth_leakage > 0) {
    text += fmt::format(
        " The plant is unstable, and its growth reveals {} nats per step more, under "
        "any noise.",
        number_text(figures.growth_leakage));
  }
  return text;
}

using PointFigure = double TradeOffPoint::*;

/// A line for each method, and the mechanism itself as a point.
View trade_off_view(const Mechanism& mechanism, const Assessment& assessment, Axis x_axis,
                    PointFigure x, Axis y_axis, PointFigure y) {
  View view{"", std::move(x_axis), std::move(y_axis)};
  for (const TradeOffCurve& curve : assessment.trade_off) {
    if (curve.points.empty()) continue;
    const Colour rival = curve.method == Method::paper ? Colour::extra : Colour::other;
    view.series.push_back(series_of(summary::curve_text(mechanism.plant, curve), curve.points, x, y,
                                    curve.method == mechanism.method ? Colour::masked : rival));
    if (view.x.logarithmic && view.series.back().x.front() <= 0) view.x.logarithmic = false;
  }
  const Eavesdropper eavesdropper = mechanism.figures.eavesdropper;
  const Recovery& recovery =
      recovery_by(best_estimated(assessment.private_signals, eavesdropper), eavesdropper).masked;
  const TradeOffPoint own{mechanism.epsilon,
                          mechanism.figures.leakage,
                          assessment.long_record_leakage,
                          recovery.r2,
                          recovery.error,
                          mechanism.figures.false_alarm_rate};
  if (own.*x <= 0) view.x.logarithmic = false;
  view.series.push_back({"This mechanism", {own.*x}, {own.*y}, Colour::truth, Stroke::points});
  return view;
}

}  // namespace

Section privacy_section(const Mechanism& mechanism, const Assessment& assessment) {
  const ExampleRun run = example_run(mechanism, assessment.options.seed);
  Section section{"privacy",
                  assessment.audit ? "What an eavesdropper learns, by the model"
                                   : "What an eavesdropper learns",
                  {leakage_paragraph(mechanism, assessment)},
                  {estimate_chart(mechanism, run), sent_chart(mechanism, run)},
                  {recovery_table(mechanism, assessment)}};
  std::string note =
      "The typical error is the root mean square. R² is the share of the signal's "
      "variance that the estimate explains: 1 is all, and 0 is none.";
  if (mechanism.method == Method::share) {
    note +=
        " A verdict does not say which way a signal has moved, so the linear estimate has no use "
        "for it. The trained eavesdroppers see the verdicts too.";
  } else if (!mechanism.plant.inputs.empty() && !mechanism.plant.input_process) {
    note +=
        " The model does not say how the inputs arise, so that is the variance which they do not "
        "cause. An eavesdropper who must take masked inputs for true ones can fall below 0; one "
        "who can guess the inputs does better, up to the one who knows them.";
  }
  section.notes.push_back(note);
  return section;
}

Section trade_off_section(const Mechanism& mechanism, const Assessment& assessment) {
  const Axis epsilon{
      .label = "ε, the allowed rise in false alarms", .percent = true, .logarithmic = true};
  const Axis leakage{.label = "Leakage (nats per step)", .from_zero = true};
  const auto against_epsilon = [&](const Axis& axis, PointFigure figure) {
    return trade_off_view(mechanism, assessment, epsilon, &TradeOffPoint::epsilon, axis, figure);
  };
  Section section{"trade-off",
                  "What another ε would buy",
                  {"Each point is a new design. The method paper is Theorem 1 of the paper that "
                   "plantveil builds on, and white is independent noise on each sensor."}};
  section.charts.push_back({"leakage-by-epsilon",
                            "Leakage",
                            "To someone who keeps a long record. Lower is better.",
                            {against_epsilon(leakage, &TradeOffPoint::long_record_leakage)}});

  const PrivateSignal& signal =
      best_estimated(assessment.private_signals, mechanism.figures.eavesdropper);
  if (std::isinf(signal.spread)) {
    Axis error = signal_axis("Typical error", mechanism.plant, signal.name);
    error.from_zero = true;
    section.charts.push_back({"error-by-epsilon",
                              "The eavesdropper's error",
                              "Of " + signal.name + ", whose R² is always 1. Higher is better.",
                              {against_epsilon(error, &TradeOffPoint::eavesdropper_error)}});
  } else {
    section.charts.push_back(
        {"r-squared-by-epsilon",
         "The eavesdropper's R²",
         "Of the least hidden private signal. Lower is better.",
         {against_epsilon({.label = "R² (share of variance)", .from_zero = true},
                          &TradeOffPoint::eavesdropper_r2)}});
  }

  View rates =
      against_epsilon(rate_axis("False alarms (share of steps)"), &TradeOffPoint::false_alarm_rate);
  Series promise{"The promise", rates.series.front().x, {}, Colour::guide, Stroke::dashed};
  for (const double x : promise.x) promise.y.push_back(mechanism.false_alarm + x);
  rates.series.push_back(std::move(promise));
  section.charts.push_back({"false-alarms-by-epsilon",
                            "The true false-alarm rate",
                            "At the worst step. A method that spends its whole budget lies on the "
                            "promise, and one above it breaks the promise.",
                            {rates}});
  section.charts.push_back(
      {"leakage-by-false-alarms",
       "Leakage at the true price",
       "The same designs, placed by the false alarms that they really cause. Lower left is better.",
       {trade_off_view(
           mechanism, assessment,
           {.label = "False alarms (share of steps)", .percent = true, .logarithmic = true},
           &TradeOffPoint::false_alarm_rate, leakage, &TradeOffPoint::long_record_leakage)}});

  if (mechanism.figures.input_share > 0.05 &&
      mechanism.figures.eavesdropper == Eavesdropper::knows_inputs) {
    section.notes.push_back(fmt::format(
        "This mechanism spends {} of its budget on hiding the inputs, which these charts give no "
        "credit for. Designed with `input_weight=0`, it would spend all on the private signal.",
        summary::percent_text(mechanism.figures.input_share)));
  }
  for (const TradeOffCurve& curve : assessment.trade_off) {
    const std::string_view method = to_string(curve.method);
    if (!curve.note.empty())
      section.notes.push_back(fmt::format("Method {}: {}", method, curve.note));
    if (std::any_of(curve.points.begin(), curve.points.end(),
                    [](const auto& point) { return !point.converged; })) {
      section.notes.push_back(fmt::format(
          "Method {}: some designs were stopped early, so its best may leak a little less.",
          method));
    }
  }
  return section;
}

}  // namespace plantveil::report
