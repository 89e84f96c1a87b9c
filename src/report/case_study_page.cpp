#include <fmt/core.h>

#include <array>

#include "case_study/case_study.hpp"
#include "plantveil/report.hpp"
#include "report/chart_parts.hpp"
#include "summary/figure_text.hpp"

namespace plantveil {
namespace report {
namespace {

using Optimum = CaseStudy::Optimum;
using LaplacePoint = CaseStudy::LaplacePoint;

constexpr std::array five_shades{Colour::first, Colour::second, Colour::third, Colour::fourth,
                                 Colour::fifth};
constexpr std::array three_shades{Colour::second, Colour::third, Colour::fifth};

Axis epsilon_axis() {
  return {.label = "ε, the allowed rise of the false-alarm rate", .from_zero = true};
}

std::string epsilon_label(double epsilon) {
  return fmt::format("ε = {:g}", epsilon);
}

Chart cost_figure(const CaseStudy& study) {
  const auto total = [&](const char* label, double Figures::*figure, double sign, Colour colour) {
    return series_of(
        label, study.optima, &Optimum::epsilon,
        [&](const Optimum& optimum) { return sign * optimum.figures.*figure * CaseStudy::horizon; },
        colour);
  };
  return {"cost",
          "1. The optimal cost against ε",
          "The cost is the leakage I[s; ỹ] less the entropy h[j] of the noise on the inputs.",
          {{"",
            epsilon_axis(),
            {fmt::format("Nats over {} steps", CaseStudy::horizon)},
            {total("Cost", &Figures::cost, 1, Colour::masked),
             total("Leakage", &Figures::leakage, 1, Colour::other),
             total("Minus the entropy", &Figures::input_entropy, -1, Colour::extra)}}},
          true};
}

Chart masked_signals_figure(const Plant& plant, const CaseStudy& study) {
  Chart chart{
      "masked-signals",
      "2. Raw and masked signals",
      fmt::format(
          "ε = 0.9 leaves no constraint, and so no optimum. Here each signal's noise is "
          "then capped at twice what it was for ε = 0.75: a standard deviation of {} on {}.",
          summary::number_text(study.caps(0)), plant.outputs.front()),
      {},
      true};
  const std::vector<std::string> names = channel_names(plant);
  for (Index i = 0; i < std::ssize(names); ++i) {
    const std::string& name = names[static_cast<std::size_t>(i)];
    View view{name,
              step_axis(plant),
              signal_axis(name, plant, name),
              {step_series("Raw " + name, channels_of(study.runs.front().signals.raw).col(i),
                           Colour::truth)}};
    for (std::size_t j = 0; j < study.runs.size(); ++j) {
      view.series.push_back(step_series(epsilon_label(study.runs[j].epsilon),
                                        channels_of(study.runs[j].signals.masked).col(i),
                                        five_shades.at(j)));
    }
    chart.views.push_back(std::move(view));
  }
  return chart;
}

Chart estimates_figure(const Plant& plant, const CaseStudy& study) {
  Chart chart{"private-estimates",
              "3. The private output and its estimates",
              "The linear MMSE estimate from the whole window. Its error grows with ε.",
              {},
              true};
  const std::string& name = plant.private_names.front();
  const ExampleRun& any = study.runs.front().signals;
  const auto add_view = [&](const char* eavesdropper, Matrix ExampleRun::*estimates) {
    View view{eavesdropper,
              step_axis(plant),
              signal_axis(name, plant, name),
              {step_series("Estimate without masking", any.from_raw.col(0), Colour::unmasked,
                           Stroke::dashed),
               step_series("True " + name, any.raw.private_outputs.col(0), Colour::truth)}};
    for (std::size_t j = 0; j < study.runs.size(); ++j) {
      view.series.push_back(step_series(epsilon_label(study.runs[j].epsilon),
                                        (study.runs[j].signals.*estimates).col(0),
                                        five_shades.at(j)));
    }
    chart.views.push_back(std::move(view));
  };
  add_view("From masked data only", &ExampleRun::from_masked_only);
  add_view("Knowing the true inputs", &ExampleRun::knowing_inputs);
  return chart;
}

Chart false_alarm_figure(const CaseStudy& study) {
  const auto line = [&](const char* label, const auto& rate, Colour colour, Stroke stroke) {
    return series_of(label, study.optima, &Optimum::epsilon, rate, colour, stroke);
  };
  const auto bound = [](const Optimum& optimum) {
    return CaseStudy::false_alarm + optimum.epsilon;
  };
  return {"false-alarm-rate",
          "4. The false-alarm rate against ε",
          "Means over a window, with the filter's whole memory.",
          {{"",
            epsilon_axis(),
            rate_axis("False alarms (share of steps)"),
            {line("Gamma approximation", &Optimum::gamma_rate, Colour::other, Stroke::dashed),
             line("Exact", &Optimum::mean_rate, Colour::masked, Stroke::line_and_points),
             line("The bound", bound, Colour::guide, Stroke::dashed)}}}};
}

Chart detection_figure(const Plant& plant, const CaseStudy& study) {
  View view{"",
            signal_axis("Fault δ", plant, fault_names(plant).front()),
            rate_axis("Caught (share of steps)"),
            {curve_series("No masking", study.detection.front().rate_by_size, Colour::unmasked)}};
  for (std::size_t i = 1; i < study.detection.size(); ++i) {
    const auto& [epsilon, curve] = study.detection[i];
    view.series.push_back(curve_series(epsilon_label(epsilon), curve, three_shades.at(i - 1)));
  }
  return {
      "detection-rate", "5. The detection rate against the fault", "At the fault's onset.", {view}};
}

View roc_view() {
  return {"", rate_axis("False alarms (share of steps)"), rate_axis("Caught (share of steps)")};
}

Chart roc_by_fault_figure(const CaseStudy& study) {
  View view = roc_view();
  for (const auto& roc : study.roc_by_fault) {
    view.series.push_back(
        curve_series(fmt::format("δ = {:g}, area {}", roc.fault, summary::r2_text(roc.area)),
                     roc.curve, five_shades.at(view.series.size())));
  }
  return {
      "roc-by-fault", "6. ROC without masking", "For five sizes of fault, at their onset.", {view}};
}

Chart roc_by_epsilon_figure(const CaseStudy& study) {
  View view = roc_view();
  for (const auto& roc : study.roc_by_epsilon) {
    view.series.push_back(curve_series(
        fmt::format("{}, area {}", epsilon_label(roc.epsilon), summary::r2_text(roc.area)),
        roc.curve, three_shades.at(view.series.size())));
  }
  view.series.push_back(series_of("The threshold for 30% without masking", study.roc_by_epsilon,
                                  &CaseStudy::RocCurve::marked_false_alarm,
                                  &CaseStudy::RocCurve::marked_detection, Colour::truth,
                                  Stroke::points));
  return {
      "roc-by-epsilon",
      "7. ROC with masking",
      fmt::format("For δ = {:g}, at its onset. Along each curve the noise stays the same and the "
                  "threshold moves.",
                  CaseStudy::roc_fault),
      {view}};
}

/// Estimates with their bars, less `exact_share` times the exact Gaussian leakage.
View laplace_view(const CaseStudy& study, Axis axis, double exact_share) {
  const auto estimates = [&](const char* label, Simulated LeakageExperiment::*figure,
                             Colour colour) {
    Series series{label, {}, {}, colour, Stroke::points};
    for (const auto& [epsilon, leakage] : study.laplace) {
      const double base = exact_share * leakage.gaussian;
      series.x.push_back(epsilon);
      series.y.push_back((leakage.*figure).value - base);
      series.low.push_back((leakage.*figure).low - base);
      series.high.push_back((leakage.*figure).high - base);
    }
    return series;
  };
  const auto exact = [&](const LaplacePoint& point) {
    return (1 - exact_share) * point.leakage.gaussian;
  };
  return {"",
          epsilon_axis(),
          std::move(axis),
          {series_of("Gaussian, exact", study.laplace, &LaplacePoint::epsilon, exact,
                     Colour::masked, Stroke::line),
           estimates("Gaussian, estimated", &LeakageExperiment::gaussian_estimate, Colour::masked),
           estimates("Laplace, estimated", &LeakageExperiment::estimate, Colour::unmasked)}};
}

std::vector<Chart> laplace_figures(const CaseStudy& study) {
  const ExperimentOptions& experiment = study.experiment;
  return {{"laplace",
           "8. Leakage with Laplace disturbances",
           fmt::format("At a horizon of {} steps. Over more, the nearest-neighbour estimate is no "
                       "longer right on the Gaussian case.",
                       experiment.horizon),
           {laplace_view(study, {.label = "Leakage (nats per step)", .from_zero = true}, 0)}},
          {"laplace-differences",
           "The same, less the exact Gaussian",
           fmt::format("Bars are {} intervals, from {} sets of {} samples.",
                       summary::percent_text(experiment.confidence), experiment.repeats,
                       experiment.samples),
           {laplace_view(study, {"Difference (nats per step)"}, 1)}}};
}

TextTable error_table(const CaseStudy& study) {
  TextTable table{"The typical error of those estimates, on a long record",
                  {"Noise", "Knowing the true inputs", "From masked data only"}};
  const std::string unmasked = summary::number_text(study.unmasked_error);
  table.rows.push_back({"No masking", unmasked, unmasked});
  for (const CaseStudy::Run& run : study.runs) {
    table.rows.push_back({epsilon_label(run.epsilon),
                          summary::number_text(run.error_knowing_inputs),
                          summary::number_text(run.error_masked_only)});
  }
  return table;
}

TextTable bound_table(const LeakageExcess& excess) {
  const auto total = [&](double per_step) {
    return summary::number_text(per_step * static_cast<double>(excess.horizon));
  };
  return {
      fmt::format(
          "At most how much Laplace disturbances add to the Gaussian leakage, over {} steps",
          excess.horizon),
      {"Bound", "Nats"},
      {{"Proposition 1", total(excess.proposition_1)},
       {"Proposition 2, with the real maximum densities", total(excess.proposition_2_real_peaks)},
       {"Proposition 2, as the paper applies it", total(excess.proposition_2)},
       {"The sources' divergence from Gaussian", total(excess.divergence)}}};
}

Page case_study_page(const Plant& plant, const CaseStudy& study) {
  return {.title = plant.name.empty() ? "The paper's case study"
                                      : "The paper's case study: " + plant.name,
          .subtitle =
              fmt::format("Every mechanism is that of Theorem 1, with a horizon of {} steps and a "
                          "false-alarm rate of {} before masking. The input is 50 cos²(0.5 k).",
                          CaseStudy::horizon, summary::percent_text(CaseStudy::false_alarm)),
          .opening = {"These are the eight result figures of Hayati, van de Wouw and Murguia, "
                      "“Privacy-Preserving Anomaly Detection in Stochastic Dynamical Systems” "
                      "(arXiv 2211.03698), computed afresh."},
          .sections = {{"privacy",
                        "Privacy",
                        {},
                        {cost_figure(study), masked_signals_figure(plant, study),
                         estimates_figure(plant, study)},
                        {error_table(study)}},
                       {"detection",
                        "Detection",
                        {},
                        {false_alarm_figure(study), detection_figure(plant, study),
                         roc_by_fault_figure(study), roc_by_epsilon_figure(study)}},
                       {"disturbances",
                        "Disturbances that are not Gaussian",
                        {},
                        laplace_figures(study),
                        {bound_table(study.laplace_excess)}}}};
}

}  // namespace
}  // namespace report

std::string html_case_study(const Plant& plant, const Progress& progress) {
  const Plant model = checked(plant);
  return report::to_html(report::case_study_page(model, case_study(model, {.progress = progress})));
}

}  // namespace plantveil
