#include "report/audit_section.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "summary/audit_summary.hpp"
#include "summary/figure_text.hpp"
#include "summary/rate_summary.hpp"

namespace plantveil::report {
namespace {

TextTable attack_table(const Audit& audit) {
  TextTable table{
      .caption = "R² of each eavesdropper on rows that he was not trained on, with 95% intervals",
      .header = {"Signal and eavesdropper", "Unmasked", "Masked"}};
  for (const PrivacyAudit& signal : audit.privacy) {
    const auto add = [&](std::string_view who, const std::string& unmasked,
                         const std::string& masked) {
      table.rows.push_back({fmt::format("{}, {}", signal.name, who), unmasked, masked});
    };
    for (const AttackScore& score : signal.attacks) {
      add(score.attack, summary::measured_r2_text(score.unmasked_r2),
          summary::measured_r2_text(score.masked_r2));
    }
    if (signal.clock_r2) add("the clock alone", "", summary::measured_r2_text(*signal.clock_r2));
    add("as the design says", "", fmt::format("{:.3f}", signal.promised_r2));
    if (const auto& accuracy = signal.balanced_accuracy) {
      add("balanced accuracy", summary::percent_text(accuracy->unmasked),
          summary::percent_text(accuracy->masked));
    }
  }
  return table;
}

TextTable giveaway_table(const Audit& audit) {
  TextTable table{.caption = "What gives a private signal away",
                  .header = {"Signal", "From only", "R²"}};
  for (const PrivacyAudit& signal : audit.privacy) {
    for (const Giveaway& giveaway : signal.giveaways) {
      table.rows.push_back({signal.name, giveaway.what, fmt::format("{:.3f}", giveaway.r2)});
    }
  }
  return table;
}

std::string log_title(const Audit& audit, std::size_t i) {
  const std::string& source = audit.logs[i].source;
  return fmt::format("Log {} ({})", i + 1, source.substr(source.find_last_of('/') + 1));
}

View timeline_view(const LogAudit& log, std::string name) {
  View view{.name = std::move(name), .x = {.label = "Row"}, .y = {.label = "Lane"}};
  const auto add_lane = [&](const char* lane, std::string label, Colour colour) -> Series& {
    view.y.lanes.emplace_back(lane);
    return view.series.emplace_back(Series{std::move(label), {}, {}, colour, Stroke::spans});
  };
  const auto add_span = [&](Series& series, auto first, auto last) {
    series.x.insert(series.x.end(), {static_cast<double>(first), static_cast<double>(last)});
    series.y.resize(series.x.size(), static_cast<double>(view.y.lanes.size() - 1));
  };
  const auto add_events = [&](const char* lane, const std::vector<Event>& events, Colour colour) {
    Series& series = add_lane(lane, fmt::format("{} events: {}", lane, events.size()), colour);
    for (const Event& event : events) add_span(series, event.start.row, event.end.row);
  };
  add_events("Masked", log.masked_events, Colour::masked);
  add_events("Unmasked", log.unmasked_events, Colour::unmasked);
  Series& faults =
      add_lane("Labels", fmt::format("Labelled faults: {}", log.faults.size()), Colour::truth);
  for (const LabelledFault& fault : log.faults) add_span(faults, fault.first, fault.last);
  view.series.push_back(
      {"The log", {1, static_cast<double>(log.rows)}, {2, 2}, Colour::guide, Stroke::dashed});
  return view;
}

Chart timeline_chart(const Audit& audit) {
  Chart chart{
      "audit-timeline",
      "Alarms beside the labels",
      "An event is a stretch of rows in alarm. One outside a labelled fault is a false alarm.",
      {},
      true};
  for (std::size_t i = 0; i < audit.logs.size(); ++i) {
    chart.views.push_back(timeline_view(audit.logs[i], log_title(audit, i)));
  }
  return chart;
}

std::string blamed_text(const Event& event) {
  std::vector<std::string> parts;
  for (const Blame& blame : event.sensors) {
    const char* const way = blame.direction > 0 ? " (high)" : " (low)";
    parts.push_back(blame.sensor + (blame.direction == 0 ? "" : way));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

TextTable event_table(const Audit& audit) {
  constexpr std::size_t most_listed = 10;
  std::vector<std::pair<std::size_t, const Event*>> events;
  for (std::size_t i = 0; i < audit.logs.size(); ++i) {
    for (const Event& event : audit.logs[i].masked_events) events.emplace_back(i, &event);
  }
  std::ranges::stable_sort(events, std::greater{},
                           [](const auto& one) { return one.second->alarms; });
  events.resize(std::min(events.size(), most_listed));

  TextTable table{.caption = "The longest events at the station",
                  .header = {"Rows", "In a labelled fault", "Sensors to blame"}};
  for (const auto& [log, event] : events) {
    const auto first = static_cast<Index>(event->start.row);
    const auto last = static_cast<Index>(event->end.row);
    const bool labelled = std::ranges::any_of(
        audit.logs[log].faults,
        [&](const LabelledFault& fault) { return fault.first <= last && first <= fault.last; });
    table.rows.push_back(
        {fmt::format("{}{} to {}", audit.logs.size() > 1 ? log_title(audit, log) + ", " : "", first,
                     last),
         labelled ? "Yes" : "No", event->sensors.empty() ? "Not sent" : blamed_text(*event)});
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
    add(log_title(audit, i) + ", normal", log.false_alarms);
    add(log_title(audit, i) + ", faulty", log.detection);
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
      .paragraphs = {"These figures do not rest on the model. The logs were masked, eavesdroppers "
                     "were trained on the masked rows with the truth in hand, and the detector was "
                     "run on both the raw and the masked rows."},
      .charts = {timeline_chart(audit)},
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
  for (TextTable table :
       {attack_table(audit), giveaway_table(audit), alarm_table(audit), event_table(audit)}) {
    if (!table.rows.empty()) section.tables.push_back(std::move(table));
  }
  return section;
}

}  // namespace plantveil::report
