#include "plantveil/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "report/audit_section.hpp"
#include "report/sections.hpp"
#include "summary/figure_text.hpp"
#include "summary/headline.hpp"

namespace plantveil {
namespace report {
namespace {

TextTable survival_table(const Plant& plant, const Assessment& assessment) {
  TextTable table{assessment.audit ? "How much of each other signal survives, on your logs"
                                   : "How much of each other signal survives",
                  {"Signal", "Survives", "Varies by", "Noise"}};
  for (const Exposure::Survivor& signal : summary::survivors_shown(assessment)) {
    table.rows.push_back(
        {signal.name, std::isnan(signal.share) ? "unknown" : summary::percent_text(signal.share),
         summary::with_unit(signal.spread, plant, signal.name),
         signal.noise > 0 ? summary::with_unit(signal.noise, plant, signal.name) : "none"});
  }
  return table;
}

TextTable sharing_table(const Mechanism& mechanism, const Assessment& assessment) {
  TextTable table{"What the station gets of each signal", {"Signal", "It gets"}};
  const std::vector<Exposure::Survivor>& survivors = summary::survivors_shown(assessment);
  const Sharing& sharing = mechanism.sharing;
  for (const std::string& name : channel_names(mechanism.plant)) {
    std::string sent = sharing.stand_ins ? "An estimate" : "Nothing";
    const auto survivor = std::ranges::find(survivors, name, &Exposure::Survivor::name);
    if (std::ranges::count(sharing.shared, name) > 0) {
      sent = sharing.stand_ins ? "Its raw values, but for a rare row" : "Its raw values";
    } else if (sharing.stand_ins && survivor != survivors.end() && !std::isnan(survivor->share)) {
      sent += fmt::format(", which holds {} of it on your logs",
                          summary::recovered_text(survivor->share));
    }
    table.rows.push_back({name, sent});
  }
  return table;
}

TextTable noise_table(const Mechanism& mechanism) {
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
  return noise;
}

Section mechanism_section(const Mechanism& mechanism, const Assessment& assessment) {
  const Plant& plant = mechanism.plant;
  const bool shares = mechanism.method == Method::share;
  Section section{"mechanism", "The mechanism"};
  section.tables = shares ? std::vector{sharing_table(mechanism, assessment)}
                          : std::vector{survival_table(plant, assessment), noise_table(mechanism)};
  std::erase_if(section.tables, [](const TextTable& table) { return table.rows.empty(); });
  if (!plant.description.empty()) section.paragraphs.push_back("The model: " + plant.description);
  const AssessOptions& options = assessment.options;
  section.notes.push_back(fmt::format(
      "The model's figures with brackets are simulated, over {} steps with seed {}; the brackets "
      "hold {} confidence intervals. Its others are computed, and hold as far as it does. {}",
      options.steps, options.seed, summary::percent_text(options.confidence),
      shares ? "Whatever the model, what leaves reveals no more than the shared columns and the "
               "verdicts do."
             : "The protection is a bound on information under that model: it is not encryption, "
               "and not differential privacy."));
  return section;
}

std::string settings_text(const Mechanism& mechanism) {
  if (mechanism.method == Method::share) {
    return fmt::format("Designed by the method share, for a false-alarm rate of {}.",
                       summary::percent_text(mechanism.false_alarm));
  }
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
  const summary::Headline headline = summary::headline_of(mechanism, assessment);
  Page page{.title = name.empty() ? "Privacy and alarms" : "Privacy and alarms: " + name,
            .subtitle = headline.limits + " " + settings_text(mechanism),
            .opening = headline.privacy,
            .warnings = assessment.warnings,
            .verdict = assessment.secrecy};
  page.opening.insert(page.opening.end(), headline.alarms.begin(), headline.alarms.end());
  if (!headline.survival.empty()) page.opening.push_back(headline.survival);
  for (const summary::KeyFigure& figure : headline.figures) {
    page.tiles.push_back({figure.label, figure.unmasked, figure.masked, figure.unmasked_case});
  }
  for (const std::string& note : assessment.notes) page.subtitle += " " + note;
  page.sections = {privacy_section(mechanism, assessment),
                   false_alarm_section(mechanism, assessment),
                   detection_section(mechanism, assessment)};
  if (assessment.audit)
    page.sections.insert(page.sections.begin(), audit_section(*assessment.audit));
  if (!assessment.trade_off.empty())
    page.sections.push_back(trade_off_section(mechanism, assessment));
  if (assessment.rule == Rule{} && mechanism.method != Method::share) {
    page.sections.push_back(disturbance_section(assessment));
  }
  page.sections.push_back(mechanism_section(mechanism, assessment));
  return page;
}

}  // namespace
}  // namespace report

std::string html_report(const Mechanism& mechanism, const Assessment& assessment) {
  return report::to_html(report::report_page(mechanism, assessment));
}

}  // namespace plantveil
