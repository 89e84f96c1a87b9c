#include "plantveil/audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "audit/privacy.hpp"
#include "audit/replay.hpp"
#include "identify/columns.hpp"
#include "model/bunching.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr Index most_lagged_values = 3500;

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

// Of the thresholds that give the raw data as many false alarms as the masked, the lowest.
double detection_at_equal_false_alarms(const Replay& replay, const std::vector<Index>& normal,
                                       const std::vector<Index>& faulty) {
  Vector statistics = replay.unmasked.statistic(normal);
  const Index allowed = std::lround(replay.masked.alarm(normal).sum());
  if (allowed == statistics.size()) return 1;
  std::nth_element(statistics.begin(), statistics.begin() + allowed, statistics.end(),
                   std::greater{});
  return (replay.unmasked.statistic(faulty).array() > statistics[allowed]).cast<double>().mean();
}

void audit_alarms(Audit& audit, const Replay& replay) {
  for (std::size_t i = 0; i < replay.logs.size(); ++i) {
    const Index first = replay.starts[i];
    const Index end = first + replay.logs[i].values.rows();
    audit.logs.push_back(
        {.source = identify::title(replay.logs[i]),
         .false_alarms = rates_on(replay, judged_rows(replay, RowLabel::normal, first, end)),
         .detection = rates_on(replay, judged_rows(replay, RowLabel::faulty, first, end))});
  }
  const std::vector<Index> normal = judged_rows(replay, RowLabel::normal, 0, replay.times.size());
  const std::vector<Index> faulty = judged_rows(replay, RowLabel::faulty, 0, replay.times.size());
  audit.false_alarms = rates_on(replay, normal);
  audit.detection = rates_on(replay, faulty);
  if (audit.false_alarms && audit.detection) {
    audit.unmasked_detection_at_equal_false_alarms =
        detection_at_equal_false_alarms(replay, normal, faulty);
  }
}

ChannelAudit audit_channel(const Replay& replay, const std::string& name) {
  const Index column = place_of(replay.columns, name);
  ChannelAudit channel{.name = name, .sent = column >= 0};
  if (!channel.sent) return channel;
  const Vector all = replay.raw_if_normal(name);
  std::vector<Index> rows;
  for (Index row = 0; row < all.size(); ++row) {
    if (std::isfinite(all[row] + replay.released(row, column))) rows.push_back(row);
  }
  if (rows.empty()) return {name, true, std::nan(""), std::nan(""), std::nan("")};
  Vector raw = all(rows);
  Vector sent = replay.released(rows, column);
  channel.noise = (sent - raw).norm() / std::sqrt(raw.size());
  raw.array() -= raw.mean();
  sent.array() -= sent.mean();
  channel.spread = raw.norm() / std::sqrt(raw.size());
  channel.survives = channel.noise == 0 ? 1 : std::pow(raw.normalized().dot(sent.normalized()), 2);
  return channel;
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
    check("without masking", audit.false_alarms->unmasked, audit.promised_unmasked_rate);
    check("with masking", audit.false_alarms->masked, audit.promised_masked_rate);
  } else {
    audit.warnings.emplace_back(
        "False alarms were not audited: the detector gave no verdict on any normal row.");
  }
  if (audit.detection && audit.detection->masked.high < audit.detection->unmasked.value) {
    audit.warnings.push_back(
        fmt::format("Masking lowers detection from {:.1f}% of faulty rows to {:.1f}%.",
                    100 * audit.detection->unmasked.value, 100 * audit.detection->masked.value));
  }
}

}  // namespace

Audit audit_mechanism(const Mechanism& mechanism, std::span<const Log> logs,
                      const AuditOptions& options) {
  identify::check_logs(logs);
  const Index channels = mechanism.plant.C.rows() + mechanism.plant.B.cols();
  const Index most_lags = (most_lagged_values / std::max<Index>(channels, 1) - 1) / 2;
  if (options.lags < 0 || options.lags > most_lags) {
    throw InputError(fmt::format("`lags` is {}, but must be from 0 to {} for {} channels.",
                                 options.lags, most_lags, channels));
  }
  const auto report = [&](double done) {
    if (options.progress) options.progress(done);
  };

  Audit audit;
  audit.promised_unmasked_rate = mechanism.false_alarm;
  audit.promised_masked_rate = std::min(1.0, mechanism.false_alarm + mechanism.epsilon);
  Replay replayed = replay(mechanism, logs, options, [&](double done) { report(done / 5); });
  audit.notes = std::move(replayed.notes);
  audit.warnings = std::move(replayed.warnings);
  audit_alarms(audit, replayed);
  for (const std::string& name : channel_names(mechanism.plant)) {
    audit.channels.push_back(audit_channel(replayed, name));
  }
  audit_privacy(audit, mechanism, replayed, options.lags,
                [&](double done) { report((1 + 4 * done) / 5); });
  report(1);
  if (audit.detection && !audit.privacy.empty()) {
    audit.notes.emplace_back(
        "Privacy is scored on normal rows. A fault can move a signal far beyond its noise, and "
        "that shows.");
  }
  warn_of_alarms(audit);
  return audit;
}

}  // namespace plantveil
