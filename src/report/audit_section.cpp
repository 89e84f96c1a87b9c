#include "report/audit_section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "summary/rate_summary.hpp"

namespace plantveil::report {
namespace {

std::string audit_verdict(const Audit& audit) {
  std::string text;
  for (const PrivacyAudit& signal : audit.privacy) {
    text += fmt::format(
        "The best eavesdropper recovers {} with R² {:.2f}, against {:.2f} without masking; the "
        "design says {:.2f}. ",
        signal.name, std::ranges::max(signal.attacks, {}, &AttackScore::masked).masked,
        std::ranges::max(signal.attacks, {}, &AttackScore::unmasked).unmasked, signal.promised_r2);
  }
  if (audit.false_alarms) {
    text += fmt::format(
        "With masking, {:.2f}% of normal rows raise an alarm; the design allows {:.2f}%.",
        100 * audit.false_alarms->masked.value, 100 * audit.promised_masked_rate);
  }
  return text;
}

TextTable attack_table(const Audit& audit) {
  TextTable table{.caption = "R² of each eavesdropper, on rows that he was not trained on",
                  .header = {"Signal and eavesdropper", "Unmasked", "Masked", "The design says"}};
  for (const PrivacyAudit& signal : audit.privacy) {
    for (const AttackScore& score : signal.attacks) {
      table.rows.push_back(
          {fmt::format("{}, {}", signal.name, score.attack), fmt::format("{:.3f}", score.unmasked),
           fmt::format("{:.3f}", score.masked), fmt::format("{:.3f}", signal.promised_r2)});
    }
  }
  return table;
}

TextTable alarm_table(const Audit& audit) {
  TextTable table{.caption = "Share of rows with an alarm, with 95% intervals",
                  .header = {"Rows", "Count", "Unmasked", "Masked"}};
  const auto add = [&](const std::string& label, const std::optional<AlarmRates>& rates) {
    if (!rates) return;
    table.rows.push_back({label, std::to_string(rates->masked.rows),
                          summary::rate_text(rates->unmasked), summary::rate_text(rates->masked)});
  };
  add("Normal", audit.false_alarms);
  add("Faulty", audit.detection);
  for (std::size_t i = 0; audit.logs.size() > 1 && i < audit.logs.size(); ++i) {
    const LogAudit& log = audit.logs[i];
    const std::string name = log.source.substr(log.source.find_last_of('/') + 1);
    add(fmt::format("Log {} ({}), normal", i + 1, name), log.false_alarms);
    add(fmt::format("Log {} ({}), faulty", i + 1, name), log.detection);
  }
  return table;
}

// Nothing if fewer than two logs have such rows.
std::optional<Chart> chart_by_log(const Audit& audit, std::optional<AlarmRates> LogAudit::*rows,
                                  Chart chart) {
  Series unmasked{"Unmasked", {}, {}, Colour::unmasked, Stroke::points};
  Series masked{"Masked", {}, {}, Colour::masked, Stroke::points};
  const auto add = [](Series& series, std::size_t log, const MeasuredRate& rate) {
    series.x.push_back(static_cast<double>(log + 1));
    series.y.push_back(rate.value);
    series.low.push_back(rate.low);
    series.high.push_back(rate.high);
  };
  for (std::size_t i = 0; i < audit.logs.size(); ++i) {
    const std::optional<AlarmRates>& rates = audit.logs[i].*rows;
    if (!rates) continue;
    add(unmasked, i, rates->unmasked);
    add(masked, i, rates->masked);
  }
  if (masked.x.size() < 2) return std::nullopt;
  chart.views = {{.x = {.label = "Log (number, as in the table)"},
                  .y = {.label = "Rows with an alarm", .percent = true, .from_zero = true},
                  .series = {unmasked, masked}}};
  return chart;
}

}  // namespace

Section audit_section(const Audit& audit) {
  Section section{
      .id = "audit",
      .title = "What your logs show",
      .paragraphs = {audit_verdict(audit),
                     "These figures do not rest on the model. The logs were masked, eavesdroppers "
                     "were trained on the masked rows with the truth in hand, and the detector was "
                     "run on both the raw and the masked rows."},
      .notes = audit.notes};
  for (const auto& chart : {chart_by_log(audit, &LogAudit::false_alarms,
                                         {"audit-false-alarms",
                                          "False alarms in each log",
                                          "On normal rows. Bars are 95% intervals.",
                                          {}}),
                            chart_by_log(audit, &LogAudit::detection,
                                         {"audit-detection",
                                          "Detection in each log",
                                          "On faulty rows. Bars are 95% intervals.",
                                          {}})}) {
    if (chart) section.charts.push_back(*chart);
  }
  for (TextTable table : {attack_table(audit), alarm_table(audit)}) {
    if (!table.rows.empty()) section.tables.push_back(std::move(table));
  }
  return section;
}

}  // namespace plantveil::report
