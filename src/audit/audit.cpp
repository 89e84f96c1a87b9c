#include "plantveil/audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "attack/attacks.hpp"
#include "audit/replay.hpp"
#include "estimate/best_estimate.hpp"
#include "identify/columns.hpp"
#include "model/bunching.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr Index fewest_rows_attacked = 50;
// These two bound the time and memory of the regressions.
constexpr Index most_cells_attacked = 20'000'000;
constexpr Index most_attack_features = 3500;

void add_once(std::vector<std::string>& lines, const std::vector<std::string>& more) {
  for (const std::string& line : more) {
    if (std::ranges::find(lines, line) == lines.end()) lines.push_back(line);
  }
}

std::optional<AlarmRates> rates_on(std::span<const Replay> replays, RowLabel label) {
  std::vector<double> raw;
  std::vector<double> masked;
  for (const Replay& one : replays) {
    for (std::size_t row = 0; row < one.labels.size(); ++row) {
      if (one.labels[row] != label || !one.raw_alarms[row] || !one.masked_alarms[row]) continue;
      raw.push_back(*one.raw_alarms[row] ? 1 : 0);
      masked.push_back(*one.masked_alarms[row] ? 1 : 0);
    }
  }
  if (raw.empty()) return std::nullopt;
  const auto rate_of = [](const std::vector<double>& alarms) {
    const Vector series = Eigen::Map<const Vector>(alarms.data(), std::ssize(alarms));
    return rate_with_interval(series.mean(), series.size(), bunching(series));
  };
  return AlarmRates{.unmasked = rate_of(raw), .masked = rate_of(masked)};
}

// The normal rows at which the private signal was recorded.
Intercepted intercept(std::span<const Log> logs, std::span<const Replay> replays,
                      const std::string& name, Index lags) {
  Index rows = 0;
  for (const Replay& one : replays) rows += one.raw.rows();
  const Index channels = replays.front().raw.cols();
  Intercepted data{.raw = Matrix(rows, channels),
                   .masked = Matrix(rows, channels),
                   .steps = {},
                   .truth = {},
                   .lags = lags};
  Vector truth(rows);
  Index first = 0;
  for (std::size_t i = 0; i < logs.size(); ++i) {
    const Index length = replays[i].raw.rows();
    data.raw.middleRows(first, length) = replays[i].raw;
    data.masked.middleRows(first, length) = replays[i].masked;
    const std::optional<Index> column = identify::find_column(logs[i], name);
    for (Index row = lags; column && row < length - lags; ++row) {
      truth[first + row] = logs[i].values(row, *column);
      if (replays[i].labels[row] == RowLabel::normal && std::isfinite(truth[first + row]) &&
          replays[i].masked.row(row).array().isFinite().any()) {
        data.steps.push_back(first + row);
      }
    }
    first += length;
  }
  const Index most = most_cells_attacked / std::max<Index>(channels * (2 * lags + 1), 400);
  if (const Index count = std::ssize(data.steps); count > most) {
    for (Index i = 0; i < most; ++i) data.steps[i] = data.steps[i * count / most];
    data.steps.resize(most);
  }
  data.truth = truth(data.steps);
  return data;
}

void audit_privacy(Audit& audit, const Mechanism& mechanism, std::span<const Log> logs,
                   std::span<const Replay> replays, Index lags,
                   const std::function<void(double)>& progress) {
  const Plant& plant = mechanism.plant;
  const Vector variances = private_variances(plant);
  const Vector errors = estimation_errors(mechanism, mechanism.figures.eavesdropper);
  for (Index i = 0; i < errors.size(); ++i) {
    const std::string& name = plant.private_names[i];
    const Intercepted data = intercept(logs, replays, name, lags);
    const Index rows = data.truth.size();
    if (rows < fewest_rows_attacked || data.truth.minCoeff() == data.truth.maxCoeff()) {
      audit.warnings.push_back(fmt::format(
          "The privacy of '{}' was not audited: that needs a column of this name that varies, in "
          "at least {} normal rows, and the logs have {}.",
          name, fewest_rows_attacked,
          rows < fewest_rows_attacked ? std::to_string(rows) : "only one value"));
      continue;
    }
    double regressions = 0;
    const auto tick = [&] {
      progress((static_cast<double>(i) + ++regressions / 5) / static_cast<double>(errors.size()));
    };
    audit.privacy.push_back({.name = name,
                             .rows = rows,
                             .promised_r2 = explained_share(errors[i], variances[i]),
                             .attacks = attack(data, tick)});
    if (const Index weights = data.raw.cols() * (2 * lags + 1); rows < 10 * weights) {
      audit.notes.push_back(
          fmt::format("The eavesdroppers had {} rows of '{}' to learn {} weights from; with a "
                      "longer record they would do better.",
                      rows, name, weights));
    }
  }
}

void warn_of_leaks(Audit& audit) {
  for (const PrivacyAudit& signal : audit.privacy) {
    const AttackScore best = std::ranges::max(signal.attacks, {}, &AttackScore::masked);
    // What the eavesdropper misses may fall short by a twentieth of the signal, or by half if
    // that is less, and by two standard errors of an R² on top.
    const double hidden = 1 - signal.promised_r2;
    const double slack =
        std::clamp(hidden / 2, 0.005, 0.05) +
        4 * hidden * std::sqrt(signal.promised_r2 / static_cast<double>(signal.rows));
    const double bare = std::ranges::max(signal.attacks, {}, &AttackScore::unmasked).unmasked;
    if (best.masked > std::max(0.5, bare - 0.1)) {
      audit.warnings.push_back(
          fmt::format("Masking hides little of '{}': an eavesdropper reaches R² {:.2f} with it and "
                      "{:.2f} without. Do not send the columns that give it away, or raise ε.",
                      signal.name, best.masked, bare));
    }
    if (best.masked <= signal.promised_r2 + slack) continue;
    const AttackScore& last = signal.attacks.back();
    audit.warnings.push_back(fmt::format(
        "Privacy is worse than designed: the {} eavesdropper recovers '{}' with R² {:.2f}, where "
        "the design says {:.2f}. {}",
        best.attack, signal.name, best.masked, signal.promised_r2,
        last.attack == "rounding" && last.masked > signal.attacks.front().masked + slack
            ? "A sensor's steps or held values give the noise away: declare it in the model's "
              "'steps' or 'isolated', or do not send it."
            : "Go by the audit's figure. Fit on logs like these, send fewer columns, or raise ε."));
  }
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
  const Index most_lags = (most_attack_features / std::max<Index>(channels, 1) - 1) / 2;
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
  std::vector<Replay> replays;
  for (std::size_t i = 0; i < logs.size(); ++i) {
    replays.push_back(replay(mechanism, logs[i], options, options.seed + i, [&](double done) {
      report((static_cast<double>(i) + done) / static_cast<double>(2 * logs.size()));
    }));
    const std::span<const Replay> last(&replays.back(), 1);
    audit.logs.push_back({.source = identify::title(logs[i]),
                          .false_alarms = rates_on(last, RowLabel::normal),
                          .detection = rates_on(last, RowLabel::faulty)});
    add_once(audit.notes, replays.back().notes);
    add_once(audit.warnings, replays.back().warnings);
  }
  audit.false_alarms = rates_on(replays, RowLabel::normal);
  audit.detection = rates_on(replays, RowLabel::faulty);
  audit_privacy(audit, mechanism, logs, replays, options.lags,
                [&](double done) { report((1 + done) / 2); });
  if (audit.detection && !audit.privacy.empty()) {
    audit.notes.emplace_back(
        "Privacy is scored on normal rows. A fault can move a signal far beyond its noise, and "
        "that shows.");
  }
  warn_of_leaks(audit);
  warn_of_alarms(audit);
  return audit;
}

}  // namespace plantveil
