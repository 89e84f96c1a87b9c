#include "audit/alarms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "identify/columns.hpp"
#include "model/bunching.hpp"

namespace plantveil {
namespace {

// Those from `first` to before `end` that have this label, and a verdict with and without masking.
std::vector<Index> judged_rows(const Replay& replay, RowLabel label, Index first, Index end) {
  std::vector<Index> rows;
  for (Index row = first; row < end; ++row) {
    if (replay.labels[row] == label &&
        !std::isnan(replay.unmasked.alarm[row] + replay.masked.alarm[row])) {
      rows.push_back(row);
    }
  }
  return rows;
}

std::optional<AlarmRates> rates_on(const Replay& replay, const std::vector<Index>& rows) {
  if (rows.empty()) return std::nullopt;
  const auto rate_of = [&](const Verdicts& verdicts) {
    const Vector alarms = verdicts.alarm(rows);
    return rate_with_interval(alarms.mean(), alarms.size(), bunching(alarms));
  };
  return AlarmRates{.unmasked = rate_of(replay.unmasked), .masked = rate_of(replay.masked)};
}

// The highest threshold at which each row would be in alarm: an on-delay takes the least severity
// of the last rows, and an off-delay the most.
Vector delayed_severity(const Vector& severity, const Rule& rule) {
  const Vector known = severity.array().isNaN().select(0.0, severity);
  const auto last_rows = [](const Vector& values, Index row, Index delay) {
    return values.segment(row - std::min(row, delay), std::min(row, delay) + 1);
  };
  Vector raised(known.size());
  Vector held(known.size());
  for (Index row = 0; row < known.size(); ++row) {
    raised[row] = last_rows(known, row, rule.on_delay).minCoeff();
    held[row] = last_rows(raised, row, rule.off_delay).maxCoeff();
  }
  return held;
}

// Of the thresholds that give the raw data as many false alarms as the masked, the nearest to the
// rule's own, which is 1.
double detection_at_equal_false_alarms(const Replay& replay, const Rule& rule,
                                       const std::vector<Index>& normal,
                                       const std::vector<Index>& faulty) {
  const Index allowed = std::lround(replay.masked.alarm(normal).sum());
  const Index present = std::lround(replay.unmasked.alarm(normal).sum());
  if (allowed == present) return replay.unmasked.alarm(faulty).mean();
  const Vector severity = delayed_severity(replay.unmasked.severity, rule);
  Vector sorted = severity(normal);
  std::sort(sorted.begin(), sorted.end(), std::greater{});
  const double threshold =
      allowed > present ? std::nextafter(sorted[allowed - 1], 0.0) : sorted[allowed];
  return (severity(faulty).array() > threshold).cast<double>().mean();
}

std::vector<LabelledFault> labelled_faults(const Replay& replay, Index first, Index end) {
  std::vector<LabelledFault> faults;
  bool within = false;
  for (Index row = first; row < end; ++row) {
    if (replay.labels[row] == RowLabel::normal) within = false;
    if (replay.labels[row] != RowLabel::faulty) continue;
    if (!within) faults.push_back({.first = row - first + 1});
    within = true;
    LabelledFault& fault = faults.back();
    fault.last = row - first + 1;
    const Index delay = fault.last - fault.first;
    if (!fault.unmasked_delay && replay.unmasked.alarm[row] == 1) fault.unmasked_delay = delay;
    if (!fault.masked_delay && replay.masked.alarm[row] == 1) fault.masked_delay = delay;
  }
  return faults;
}

void warn_of_alarms(Audit& audit) {
  const auto check = [&](std::string_view data, const MeasuredRate& rate, double promised) {
    if (rate.low <= promised) return;
    audit.warnings.push_back(fmt::format(
        "False alarms are worse than designed: {:.2f}% of normal rows {} (95% interval {:.2f}% to "
        "{:.2f}%), where the design says at most {:.2f}%. If these rows hold no fault, fit on a "
        "log that covers such operation.",
        100 * rate.value, data, 100 * rate.low, 100 * rate.high, 100 * promised));
  };
  if (audit.false_alarms) {
    const auto& [unmasked, masked] = *audit.false_alarms;
    if (unmasked.value != masked.value ||
        audit.promised_unmasked_rate != audit.promised_masked_rate) {
      check("without masking", unmasked, audit.promised_unmasked_rate);
      check("with masking", masked, audit.promised_masked_rate);
    } else {
      check("with or without masking", masked, audit.promised_masked_rate);
    }
  } else {
    audit.warnings.emplace_back(
        "False alarms were not audited: the detector gave no verdict on any normal row.");
  }
  const std::optional<double> unmasked = audit.unmasked_detection_at_equal_false_alarms;
  if (unmasked && audit.detection->masked.high < *unmasked) {
    audit.warnings.push_back(fmt::format(
        "Masking lowers detection from {:.1f}% of faulty rows to {:.1f}%, at equal false alarms.",
        100 * *unmasked, 100 * audit.detection->masked.value));
  }
}

// The raw data get no verdict while the plant is off, but a station may not be told that it is.
void warn_of_unjudged_alarms(Audit& audit, const Replay& replay) {
  const Index alarms =
      (replay.unmasked.alarm.array().isNaN() && replay.masked.alarm.array() == 1).count();
  if (static_cast<double>(alarms) <= 0.005 * static_cast<double>(replay.times.size())) return;
  audit.warnings.push_back(fmt::format(
      "The station also alarms on {} masked rows that the rates leave out, because the raw data "
      "get no verdict there. It cannot tell from the masked rows that the plant is off.",
      alarms));
}

}  // namespace

void audit_alarms(Audit& audit, const Replay& replay, const Rule& rule) {
  for (std::size_t i = 0; i < replay.logs.size(); ++i) {
    const Index first = replay.starts[i];
    const Index end = first + replay.logs[i].values.rows();
    audit.logs.push_back(
        {.source = identify::title(replay.logs[i]),
         .false_alarms = rates_on(replay, judged_rows(replay, RowLabel::normal, first, end)),
         .detection = rates_on(replay, judged_rows(replay, RowLabel::faulty, first, end)),
         .rows = end - first,
         .faults = labelled_faults(replay, first, end),
         .unmasked_events = replay.unmasked.events[i],
         .masked_events = replay.masked.events[i]});
  }
  const std::vector<Index> normal = judged_rows(replay, RowLabel::normal, 0, replay.times.size());
  const std::vector<Index> faulty = judged_rows(replay, RowLabel::faulty, 0, replay.times.size());
  audit.false_alarms = rates_on(replay, normal);
  audit.detection = rates_on(replay, faulty);
  if (audit.false_alarms && audit.detection) {
    audit.unmasked_detection_at_equal_false_alarms =
        detection_at_equal_false_alarms(replay, rule, normal, faulty);
  }
  warn_of_alarms(audit);
  warn_of_unjudged_alarms(audit, replay);
}

}  // namespace plantveil
