#include "plantveil/report.hpp"

#include <fmt/core.h>

#include <cmath>

#include "assess/eavesdropper.hpp"
#include "report/audit_section.hpp"
#include "report/sections.hpp"
#include "summary/assessment_summary.hpp"
#include "summary/figure_text.hpp"

namespace plantveil {
namespace report {
namespace {

std::vector<Tile> headline_tiles(const Mechanism& mechanism, const Assessment& assessment) {
  const auto tile = [](std::string label, const Compared<double>& figures,
                       summary::FigureFormat format) {
    return Tile{std::move(label), format(figures.unmasked), format(figures.masked)};
  };
  const Figures& figures = mechanism.figures;
  const auto held_out = summary::held_out_false_alarms(mechanism);
  const PrivateSignal& signal = best_estimated(assessment.private_signals, figures.eavesdropper);
  const auto& [unmasked, masked] = recovery_by(signal, figures.eavesdropper);
  return {std::isinf(signal.spread)
              ? tile("Eavesdropper's error", {unmasked.error, masked.error}, summary::number_text)
              : tile("Eavesdropper's R²", assessment.eavesdropper_r2, summary::r2_text),
          tile("Leakage, nats per step", {figures.unmasked_leakage, figures.leakage},
               summary::number_text),
          tile(held_out ? "False alarms, on held-out data" : "False alarms",
               held_out.value_or(assessment.false_alarm_rate), summary::percent_text),
          tile("Faults caught at onset", assessment.detection_rate_onset, summary::percent_text)};
}

Section mechanism_section(const Mechanism& mechanism, const Assessment& assessment) {
  const Plant& plant = mechanism.plant;
  TextTable noise{"The noise on each signal",
                  {"Signal", "Kind", "Standard deviation", "Cap", "Released in steps of"}};
  const std::vector<std::string> names = channel_names(plant);
  for (Index i = 0; i < std::ssize(names); ++i) {
    const std::string& name = names[static_cast<std::size_t>(i)];
    const double cap = mechanism.max_distortion(i);
    const double deviation = mechanism.figures.distortion(i);
    noise.rows.push_back(
        {name, i < plant.C.rows() ? "output" : "input",
         deviation > mechanism.grid(i) ? summary::with_unit(deviation, plant, name) : "none",
         std::isinf(cap) ? "none" : summary::with_unit(cap, plant, name),
         mechanism.grid(i) > 0 ? summary::with_unit(mechanism.grid(i), plant, name) : "untouched"});
  }
  const AssessOptions& options = assessment.options;
  Section section{"mechanism", "The mechanism", {}, {}, {noise}};
  if (!plant.description.empty()) section.paragraphs.push_back("The model: " + plant.description);
  section.notes.push_back(
      fmt::format("Figures with brackets are simulated, over {} steps with seed {}; the brackets "
                  "hold {} confidence "
                  "intervals. The others are computed from the model, and hold as far as it does. "
                  "The protection "
                  "is a bound on information under that model: it is not encryption, and not "
                  "differential privacy.",
                  options.steps, options.seed, summary::percent_text(options.confidence)));
  return section;
}

std::string settings_text(const Mechanism& mechanism) {
  const std::string promise =
      mechanism.false_alarm + mechanism.epsilon < 1
          ? fmt::format("may rise by ε = {}", summary::percent_text(mechanism.epsilon))
          : "may rise without limit";
  return fmt::format("Designed by the method {}, for a false-alarm rate of {} that {}.",
                     to_string(mechanism.method), summary::percent_text(mechanism.false_alarm),
                     promise);
}

Page report_page(const Mechanism& mechanism, const Assessment& assessment) {
  const std::string& name = mechanism.plant.name;
  Page page{.title = name.empty() ? "Privacy and alarms" : "Privacy and alarms: " + name,
            .subtitle = settings_text(mechanism),
            .opening = summary::plain_sentences(mechanism, assessment),
            .warnings = assessment.warnings,
            .tiles = headline_tiles(mechanism, assessment)};
  for (const std::string& note : assessment.notes) page.subtitle += " " + note;
  page.sections = {privacy_section(mechanism, assessment),
                   false_alarm_section(mechanism, assessment),
                   detection_section(mechanism, assessment)};
  if (assessment.audit)
    page.sections.insert(page.sections.begin(), audit_section(*assessment.audit));
  if (!assessment.trade_off.empty())
    page.sections.push_back(trade_off_section(mechanism, assessment));
  page.sections.push_back(disturbance_section(assessment));
  page.sections.push_back(mechanism_section(mechanism, assessment));
  return page;
}

}  // namespace
}  // namespace report

std::string html_report(const Mechanism& mechanism, const Assessment& assessment) {
  return report::to_html(report::report_page(mechanism, assessment));
}

}  // namespace plantveil
