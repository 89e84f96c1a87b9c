#include "plantveil/protect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <set>
#include <utility>

#include "identify/columns.hpp"
#include "identify/samples.hpp"
#include "model/bunching.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/design.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"
#include "protect/holdout.hpp"
#include "share/share_design.hpp"
#include "share/trial.hpp"
#include "stream/detecting_stage.hpp"
#include "stream/sample_loop.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

constexpr Index curve_points = 6;
/// Enough for `stream` to come within about a percent of its best.
constexpr long noise_evaluations = 150;
constexpr double noise_seconds = 10;
/// With so many rows kept back, an eavesdropper may also train on them.
constexpr std::size_t rows_to_train_on = 500;

/// Reports a stage whose share of the work is not known as one long step.
std::function<void()> ticker(const Progress& progress, std::string_view stage, double done) {
  return [&progress, stage, done] {
    if (progress) progress(stage, done);
  };
}

MeasuredRate rate_in(const Vector& alarms, std::span<const Index> rows) {
  std::vector<Index> judged(rows.begin(), rows.end());
  std::erase_if(judged, [&](Index row) { return std::isnan(alarms(row)); });
  if (judged.empty()) return {};
  const Vector given = alarms(judged);
  return rate_with_interval(given.mean(), given.size(), bunching(given));
}

Vector alarms_in(const Transcript& transcript) {
  return transcript.released.values.col(std::ranges::find(transcript.names, alarm_column) -
                                        transcript.names.begin());
}

/// Eavesdroppers who are scored on the rows kept back. One has learnt from the earlier rows. The
/// other learns from the rest of the later ones, and so is not misled by a plant that has drifted.
class UnseenRows {
 public:
  UnseenRows(Transcript transcript, const Holdout& holdout, const std::function<void()>& tick) {
    const Workers workers{.progress = [tick](auto&&... /*how far*/) { tick(); }};
    from_earlier_.emplace(transcript, attack::Options{.training_rows = holdout.seen,
                                                      .scored_rows = holdout.unseen,
                                                      .workers = workers});
    if (holdout.unseen.size() < rows_to_train_on) return;
    transcript.secrets(holdout.seen, Eigen::all).setConstant(std::nan(""));
    from_later_.emplace(transcript, attack::Options{.workers = workers});
  }

  std::vector<SecretTrial> secrets(std::span<const std::string> columns, const Plant& plant) {
    std::vector<SecretTrial> best;
    for (std::optional<Trial>* trial : {&from_earlier_, &from_later_}) {
      if (!*trial) continue;
      for (std::size_t i = 0; attack::Recovery & recovery : (*trial)->recover(columns)) {
        SecretTrial secret{plant.private_names[i], recovery.best.r2, (*trial)->truth(i),
                           std::move(recovery.estimate)};
        if (i == best.size()) {
          best.push_back(std::move(secret));
        } else if (secret.r2.value > best[i].r2.value) {
          best[i] = std::move(secret);
        }
        ++i;
      }
    }
    return best;
  }

  MeasuredR2 r2(std::span<const std::string> columns, const Plant& plant) {
    return highest_r2(secrets(columns, plant));
  }

  static MeasuredR2 highest_r2(const std::vector<SecretTrial>& secrets) {
    return std::ranges::max_element(secrets, {}, [](const auto& each) { return each.r2.value; })
        ->r2;
  }

 private:
  std::optional<Trial> from_earlier_, from_later_;
};

bool can_audit(const Transcript& transcript, const Holdout& holdout) {
  for (Index i = 0; i < transcript.secrets.cols(); ++i) {
    if (!attack::can_attack(transcript.secrets(holdout.unseen, i))) return false;
  }
  return true;
}

std::vector<std::string> first_names(const ColumnChoice& choice, std::size_t count) {
  std::vector<std::string> names;
  for (const RankedColumn& column : std::span{choice.ranking}.first(count))
    names.push_back(column.name);
  return names;
}

/// If the columns fail on the unseen rows, withholds the last of them until they pass.
void retreat(Protection& result, std::size_t by_hand, UnseenRows& unseen) {
  ColumnChoice& choice = result.choice;
  const Plant& plant = result.mechanism.plant;
  const auto r2_of = [&](std::size_t count) {
    return unseen.r2(first_names(choice, count), plant).value;
  };
  const double failed = UnseenRows::highest_r2(result.secrets).value;
  const std::size_t chosen = result.mechanism.sharing.shared.size();
  if (failed <= choice.max_r2 || chosen == by_hand) return;
  const double least = r2_of(by_hand);
  const double limit = least > choice.max_r2 ? least + 0.01 : choice.max_r2;
  if (failed <= limit) return;

  std::size_t passes = by_hand;
  for (std::size_t fails = chosen; passes + 1 < fails;) {
    const std::size_t middle = (passes + fails) / 2;
    (r2_of(middle) <= limit ? passes : fails) = middle;
  }
  for (std::size_t i = passes; i < chosen; ++i) {
    choice.withheld.push_back(
        {choice.ranking[i].name,
         fmt::format("on the rows kept back, the first choice gave {:.0f}%", 100 * failed)});
  }
  share_first(passes, result.mechanism, choice);
  result.secrets = unseen.secrets(first_names(choice, passes), plant);
  result.warnings.push_back(fmt::format(
      "the first choice of columns failed on the rows kept back, so {} more stay. Those rows have "
      "now had a part in the choice, and their figure may be too low. Check on a new log, with "
      "assess and `logs`.",
      chosen - passes));
}

/// The verdicts may give the secret away on the unseen rows, though they did not on the first ones.
void blame_verdicts(Protection& result) {
  const double limit = result.choice.max_r2;
  const double alone = result.curve.front().r2.value;
  const bool already_said = result.choice.verdicts_r2 > limit;
  if (!already_said && alone > limit && UnseenRows::highest_r2(result.secrets).value > limit)
    result.warnings.push_back(telling_verdicts_warning(alone, limit));
}

void audit_choice(Protection& result, const ShareOptions& options, const Holdout& holdout,
                  const std::function<void()>& tick) {
  Transcript transcript = transcript_of(sharing_all(result.mechanism), holdout.samples, tick);
  result.alarms = rate_in(alarms_in(transcript), holdout.unseen);
  if (!can_audit(transcript, holdout)) {
    result.warnings.push_back(fmt::format(
        "a private signal does not vary in the last quarter of the log, or has under {} values "
        "there, so nothing was checked on unseen rows. Give a longer log.",
        attack::fewest_rows));
    return;
  }
  const Plant& plant = result.mechanism.plant;
  UnseenRows unseen{std::move(transcript), holdout, tick};
  result.secrets = unseen.secrets(result.mechanism.sharing.shared, plant);
  retreat(result, select_columns(options.share, channel_names(plant), "`share`").size(), unseen);

  const auto chosen = std::ssize(result.mechanism.sharing.shared);
  const auto all = std::ssize(result.choice.ranking);
  std::set<Index> counts{chosen, std::min(chosen + 1, all)};
  for (Index point = 0; point < curve_points; ++point)
    counts.insert(point * all / (curve_points - 1));
  for (const Index count : counts) {
    result.curve.push_back({count, count == chosen
                                       ? UnseenRows::highest_r2(result.secrets)
                                       : unseen.r2(first_names(result.choice, count), plant)});
  }
  blame_verdicts(result);
}

/// The one-step test's verdicts on the rows of a transcript whose columns are the channels.
Vector station_alarms(const Mechanism& mechanism, const attack::Intercepted& table) {
  Vector alarms(table.values.rows());
  for (std::size_t run = 0; run < table.run_starts.size(); ++run) {
    const Index first = table.run_starts[run];
    const Index rows =
        (run + 1 < table.run_starts.size() ? table.run_starts[run + 1] : alarms.size()) - first;
    SampleLoop station{std::make_unique<DetectingStage>(mechanism)};
    Matrix values =
        Matrix::Constant(rows, std::ssize(station.stage().layout().channels), std::nan(""));
    values.leftCols(table.values.cols()) = table.values.middleRows(first, rows);
    alarms.segment(first, rows) = station.run(values, table.times.segment(first, rows)).col(1);
  }
  return alarms;
}

void try_noise(Protection& result, const Holdout& holdout, const std::function<void()>& tick) {
  const Plant& plant = result.mechanism.plant;
  const DesignOptions options{.false_alarm = result.mechanism.false_alarm,
                              .max_evaluations = noise_evaluations,
                              .max_seconds = noise_seconds,
                              .progress = [&](const DesignProgress& /*progress*/) { tick(); }};
  Mechanism noisy;
  try {
    noisy = std::move(design_sweep(plant, options, {&options.epsilon, 1}).front().mechanism);
  } catch (const InputError& error) {
    result.notes.push_back(fmt::format("there is no noise to compare with: {}", error.what()));
    return;
  }
  const Mechanism silent = silent_mechanism(plant, options.false_alarm);
  const auto alarms_on = [&](const Transcript& transcript) {
    return rate_in(station_alarms(silent, transcript.released), holdout.unseen);
  };
  const MeasuredRate unmasked = alarms_on(transcript_of(silent, holdout.samples, tick));
  Transcript masked = transcript_of(noisy, holdout.samples, tick);
  const AlarmRates alarms{unmasked, alarms_on(masked)};
  result.noise = {UnseenRows{std::move(masked), holdout, tick}.r2(channel_names(plant), plant),
                  alarms};
}

/// Adds the columns of the log that are no channels of the model.
void list_other_columns(Protection& result, const Log& log) {
  const Plant& plant = result.mechanism.plant;
  const std::vector<std::string> channels = channel_names(plant);
  for (const std::string& name : log.names) {
    if (std::ranges::count(channels, name) > 0) continue;
    const auto found = std::ranges::find_if(result.fit.findings, [&](const Finding& finding) {
      return finding.column == name && !finding.sent;
    });
    std::string reason = "it is not among the model's columns";
    if (std::ranges::count(plant.private_names, name) > 0) {
      reason = "it is private";
    } else if (found != result.fit.findings.end()) {
      reason = found->quirk == Quirk::constant ? "it never changes in the log"
                                               : "it follows from other columns";
    }
    result.choice.withheld.push_back({name, std::move(reason)});
  }
  std::ranges::stable_partition(result.choice.withheld, [&](const WithheldColumn& column) {
    return std::ranges::count(plant.private_names, column.name) > 0;
  });
}

/// A column that `fit` leaves out stays at the plant anyway.
ShareOptions options_for(const Fit& fit, const Log& log, const ShareOptions& given) {
  const auto names_in_log = [&](const std::vector<std::string>& lists, std::string_view option) {
    return select_columns(identify::with_column_names(lists, log), log.names, option);
  };
  ShareOptions options{given.max_r2, names_in_log(given.share, "`share`"),
                       names_in_log(given.withhold, "`withhold`"), given.stand_ins,
                       given.name_sensor};
  const std::vector<std::string> channels = channel_names(fit.plant);
  std::erase_if(options.withhold,
                [&](const std::string& name) { return std::ranges::count(channels, name) == 0; });
  return options;
}

}  // namespace

Protection protect(std::span<const Log> logs, const ProtectOptions& options) {
  identify::check_logs(logs);
  const Progress& progress = options.progress;
  Protection result;
  FitOptions fit_options = options.fit;
  fit_options.progress = [&](double done) { ticker(progress, "fitting", 0.3 * done)(); };
  std::vector<Log> seen = first_parts(logs);
  try {
    result.fit = fit_plant(seen, fit_options);
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "{} (The model is fitted to the first three quarters of each log.)", error.what()));
  }
  const Plant& plant = result.fit.plant;

  ShareOptions sharing = options_for(result.fit, logs.front(), options.sharing);
  sharing.logs = std::move(seen);
  const Rule rule = options.rule.value_or(sharing.stand_ins ? Rule{} : Rule{{RuleKind::automatic}});
  ShareDesign design =
      design_share(with_rule(silent_mechanism(plant, fit_options.false_alarm), rule), sharing,
                   ticker(progress, "choosing columns", 0.3));
  result.mechanism = std::move(design.mechanism);
  result.choice = std::move(design.choice);
  result.notes = result.fit.notes;
  result.warnings = result.fit.warnings;
  result.warnings.insert(result.warnings.end(), design.warnings.begin(), design.warnings.end());

  const Holdout holdout = holdout_of(logs, std::exchange(sharing.logs, {}), plant);
  result.fitted_rows = std::ssize(holdout.seen);
  result.audited_rows = std::ssize(holdout.unseen);
  audit_choice(result, sharing, holdout, ticker(progress, "auditing", 0.6));
  if (!result.secrets.empty())
    try_noise(result, holdout, ticker(progress, "comparing with noise", 0.8));
  list_other_columns(result, logs.front());

  result.r2 = std::max(result.mechanism.sharing.r2, result.choice.verdicts_r2.value_or(0));
  for (const SecretTrial& secret : result.secrets) result.r2 = std::max(result.r2, secret.r2.value);
  result.mechanism.sharing.r2 = result.r2;
  result.secrecy = secrecy_of(result.r2);
  result.target_met = result.r2 <= result.choice.max_r2;
  if (result.alarms.low > 2 * fit_options.false_alarm) {
    result.warnings.push_back(fmt::format(
        "the detector alarms on {:.0f}% of the rows kept back, where {:g}% was asked for. If they "
        "hold no fault, the plant has moved since the earlier rows: give a log that covers all its "
        "ways of running.",
        100 * result.alarms.value, 100 * fit_options.false_alarm));
  }
  ticker(progress, "done", 1)();
  return result;
}

}  // namespace plantveil
