#include "plantveil/audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "align/log_samples.hpp"
#include "audit/alarms.hpp"
#include "audit/privacy.hpp"
#include "audit/replay.hpp"
#include "identify/columns.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr Index most_lagged_values = 3500;

bool have_same_rows(const Log& a, const Log& b) {
  const auto same = [](double x, double y) { return x == y || (std::isnan(x) && std::isnan(y)); };
  return std::equal(a.times.begin(), a.times.end(), b.times.begin(), b.times.end(), same) &&
         a.values.size() == b.values.size() &&
         std::equal(a.values.data(), a.values.data() + a.values.size(), b.values.data(), same);
}

Exposure::Survivor survivor_of(const Replay& replay, const std::string& name) {
  const Index column = place_of(replay.columns, name);
  if (column < 0) return {name, std::nan(""), std::nan(""), 0};
  const Vector all = replay.raw_if_normal(name);
  std::vector<Index> rows;
  for (Index row = 0; row < all.size(); ++row) {
    if (std::isfinite(all[row] + replay.released(row, column))) rows.push_back(row);
  }
  if (rows.empty()) return {name, std::nan(""), std::nan(""), std::nan("")};
  Vector raw = all(rows);
  Vector sent = replay.released(rows, column);
  Exposure::Survivor channel{.name = name};
  channel.noise = (sent - raw).norm() / std::sqrt(raw.size());
  raw.array() -= raw.mean();
  sent.array() -= sent.mean();
  channel.spread = raw.norm() / std::sqrt(raw.size());
  channel.share = channel.noise == 0 ? 1 : std::pow(raw.normalized().dot(sent.normalized()), 2);
  return channel;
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
  std::vector<Log> samples = logs_as_samples(logs, mechanism.plant);
  if (std::ranges::equal(samples, logs, have_same_rows)) samples.clear();  // Logs can be large.
  Replay replayed = replay(mechanism, samples.empty() ? logs : std::span<const Log>{samples},
                           options, [&](double done) { report(done / 5); });
  audit.notes = std::move(replayed.notes);
  audit.warnings = std::move(replayed.warnings);
  for (const std::string& name : channel_names(mechanism.plant)) {
    if (std::ranges::count(mechanism.plant.private_names, name) > 0) continue;
    audit.survivors.push_back(survivor_of(replayed, name));
  }
  audit_privacy(audit, mechanism, replayed, options.lags,
                [&](double done) { report((1 + 4 * done) / 5); });
  audit_alarms(audit, replayed, mechanism.rule);
  report(1);
  if (audit.detection && !audit.privacy.empty()) {
    audit.notes.emplace_back(
        "Privacy is scored on normal rows. A fault can move a signal far beyond its noise, and "
        "that shows.");
  }
  return audit;
}

}  // namespace plantveil
