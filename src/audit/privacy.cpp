#include "audit/privacy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "attack/eavesdroppers.hpp"
#include "attack/giveaways.hpp"
#include "attack/rounding.hpp"
#include "attack/scores.hpp"
#include "estimate/best_estimate.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {
namespace {

// Where the secret is one of the raw channels, the others can add nothing to it.
attack::Intercepted raw_table(const Plant& plant, const Replay& replay, const std::string& secret) {
  std::vector<std::string> names = channel_names(plant);
  if (std::ranges::count(names, secret) > 0) names = {secret};
  Matrix values(replay.times.size(), std::ssize(names));
  for (Index j = 0; j < values.cols(); ++j) values.col(j) = replay.raw(names[j]);
  return {.values = std::move(values), .times = replay.times, .run_starts = replay.starts};
}

Vector promised_r2(const Mechanism& mechanism) {
  if (mechanism.method == Method::share) {
    return Vector::Constant(mechanism.plant.S.rows(), mechanism.sharing.r2);
  }
  return estimation_errors(mechanism, mechanism.figures.eavesdropper)
      .binaryExpr(private_variances(mechanism.plant), &explained_share);
}

Matrix all_noise_guesses(const Plant& plant, const Replay& replay) {
  Matrix guesses(replay.times.size(), 0);
  for (const std::string& name : channel_names(plant)) {
    const Index column = place_of(replay.columns, name);
    if (column < 0) continue;
    const Matrix more = attack::noise_guesses(replay.raw(name), replay.released.col(column));
    if (more.cols() > 0) guesses = side_by_side(guesses, more);
  }
  return guesses;
}

Giveaway in_words(const attack::Giveaway& found, const std::vector<OutputColumn>& columns) {
  using Kind = attack::Clue::Kind;
  Giveaway giveaway{.columns = {}, .what = {}, .r2 = found.r2.value};
  std::vector<std::string> parts;
  for (const attack::Clue& clue : found.clues) {
    if (clue.kind == Kind::gaps || clue.kind == Kind::clock) {
      parts.emplace_back(clue.kind == Kind::gaps ? "the gaps between rows" : "the time of day");
      continue;
    }
    const std::string& name = columns[clue.column].name;
    if (std::ranges::count(giveaway.columns, name) == 0) giveaway.columns.push_back(name);
    parts.push_back(fmt::format("{}'{}'", clue.kind == Kind::blanks ? "the blanks of " : "", name));
  }
  giveaway.what = fmt::format("{}", fmt::join(parts, " + "));
  return giveaway;
}

// One private signal's attacks. Each table's features are let go before the next one's are made.
class SignalAttacks {
 public:
  SignalAttacks(PrivacyAudit& signal, const Vector& secret, const attack::Options& options)
      : signal_(signal), secret_(secret), options_(options) {}

  void on_released(attack::Intercepted table, const std::vector<OutputColumn>& columns) {
    attack::Eavesdroppers eavesdroppers{std::move(table), secret_, options_};
    const attack::Recovery recovery = eavesdroppers.attack_all();
    for (const attack::Attempt& attempt : recovery.attempts) add(attempt.name, attempt.r2);
    signal_.rows = std::ssize(eavesdroppers.scored_rows());
    signal_.clock_r2 = eavesdroppers.control();
    const std::vector<attack::Giveaway> found = attack::giveaways(eavesdroppers, recovery);
    for (const attack::Giveaway& one : found) signal_.giveaways.push_back(in_words(one, columns));
    if (!found.empty() && found.front().r2.value > signal_.masked_r2.value + 1e-3) {
      add("selective", found.front().r2);
    }
    levels_ = attack::few_levels(eavesdroppers.truth());
    if (levels_.empty()) return;
    signal_.balanced_accuracy = {.levels = std::ssize(levels_),
                                 .masked = eavesdroppers.balanced_accuracy(levels_, recovery)};
  }

  [[nodiscard]] MeasuredR2 by_rounding(attack::Intercepted table) const {
    attack::Eavesdroppers eavesdroppers{std::move(table), secret_, options_};
    return eavesdroppers.attack_all({.trees = false}).best.r2;
  }

  void add(std::string_view name, const MeasuredR2& r2) {
    signal_.attacks.push_back({.attack = std::string{name}, .masked = r2.value, .masked_r2 = r2});
    if (signal_.attacks.size() > 1 && r2.value <= signal_.masked_r2.value + 1e-6) return;
    signal_.best_attack = name;
    signal_.masked_r2 = r2;
    signal_.secrecy = secrecy_of(r2.value);
  }

  void on_raw(attack::Intercepted table) {
    attack::Eavesdroppers eavesdroppers{std::move(table), secret_, options_};
    const attack::Recovery recovery = eavesdroppers.attack_all();
    for (std::size_t i = 0; i < signal_.attacks.size(); ++i) {
      // Those who select or round have no turn on raw values, and get the best score there.
      AttackScore& score = signal_.attacks[i];
      score.unmasked_r2 = i < recovery.attempts.size() ? recovery.attempts[i].r2 : recovery.best.r2;
      score.unmasked = score.unmasked_r2.value;
    }
    signal_.unmasked_r2 = recovery.best.r2;
    if (levels_.empty()) return;
    signal_.balanced_accuracy->unmasked = eavesdroppers.balanced_accuracy(levels_, recovery);
  }

 private:
  PrivacyAudit& signal_;
  const Vector& secret_;
  const attack::Options& options_;
  std::vector<double> levels_;
};

void warn_of_leaks(const PrivacyAudit& signal, std::vector<std::string>& warnings) {
  // What the eavesdropper misses may fall short by a twentieth of the signal, or by half if
  // that is less, and by two standard errors of an R² on top.
  const double hidden = 1 - signal.promised_r2;
  const double slack =
      std::clamp(hidden / 2, 0.005, 0.05) +
      4 * hidden * std::sqrt(std::max(signal.promised_r2, 0.0) / static_cast<double>(signal.rows));
  const std::string culprits =
      signal.giveaways.empty() ? "" : " " + giveaway_sentence(signal.giveaways);
  const double best = signal.masked_r2.value;
  const bool hides_little = best > std::max(0.5, signal.unmasked_r2.value - 0.1);
  if (hides_little) {
    warnings.push_back(fmt::format(
        "Masking hides little of '{}': an eavesdropper recovers {:.0f}% of it with masking and "
        "{:.0f}% without.{} Do not send what gives it away.",
        signal.name, 100 * best, 100 * signal.unmasked_r2.value, culprits));
  }
  if (best <= signal.promised_r2 + slack) return;
  const AttackScore& last = signal.attacks.back();
  warnings.push_back(fmt::format(
      "Privacy is worse than designed: the {} eavesdropper recovers {:.0f}% of '{}', where the "
      "design says {:.0f}%.{} {}",
      signal.best_attack, 100 * best, signal.name, 100 * signal.promised_r2,
      hides_little ? "" : culprits,
      last.attack == "rounding" && last.masked > signal.attacks.front().masked + slack
          ? "A sensor's steps or held values give the noise away: declare it in the model's "
            "'steps' or 'isolated', or do not send it."
          : "Go by the audit's figure. Fit on logs like these, or send fewer columns."));
}

void tell_of_short_logs(const PrivacyAudit& signal, Index weights, Audit& audit) {
  if (is_in_doubt(signal)) {
    audit.warnings.push_back(fmt::format(
        "The logs are too short for how slowly '{}' moves: their {} rows are worth about {:.0f} "
        "independent values, and {:.0f} are needed. On a longer record an eavesdropper may "
        "recover much more, or less. Audit at least {:.0f} rows.",
        signal.name, signal.rows, signal.independent_values, attack::fewest_independent_values,
        100 * std::ceil(static_cast<double>(signal.rows) * attack::fewest_independent_values /
                        signal.independent_values / 100)));
  } else if (signal.secrecy != Secrecy::not_hidden && signal.rows < 10 * weights) {
    audit.notes.push_back(
        fmt::format("The eavesdroppers had {} rows of '{}' to learn {} weights from; with a "
                    "longer record they would do better.",
                    signal.rows, signal.name, weights));
  }
}

}  // namespace

bool is_in_doubt(const PrivacyAudit& signal) {
  return signal.too_short && secrecy_of(signal.masked_r2.low) != Secrecy::not_hidden;
}

std::string giveaway_sentence(const std::vector<Giveaway>& giveaways) {
  constexpr std::size_t most_named = 4;
  std::vector<std::string> named;
  for (std::size_t i = 0; i < std::min(giveaways.size(), most_named); ++i) {
    named.push_back(fmt::format("{} ({:.0f}%)", giveaways[i].what, 100 * giveaways[i].r2));
  }
  return fmt::format("It is given away by {}{}.", fmt::join(named, ", "),
                     giveaways.size() > most_named
                         ? fmt::format(" and {} more", giveaways.size() - most_named)
                         : "");
}

void audit_privacy(Audit& audit, const Mechanism& mechanism, Replay& replay, Index lags,
                   const std::function<void(double)>& progress) {
  const Plant& plant = mechanism.plant;
  const Vector promised = promised_r2(mechanism);
  const Matrix guesses =
      mechanism.method == Method::share ? Matrix{} : all_noise_guesses(plant, replay);
  for (Index i = 0; i < promised.size(); ++i) {
    const std::string& name = plant.private_names[i];
    const Vector secret = replay.raw_if_normal(name);
    if (!attack::can_attack(secret)) {
      const Index rows = secret.array().isFinite().count();
      audit.warnings.push_back(fmt::format(
          "The privacy of '{}' was not audited: that needs a column of this name that varies, in "
          "at least {} normal rows, and the logs have {}.",
          name, attack::fewest_rows,
          rows < attack::fewest_rows ? std::to_string(rows) : "only one value"));
      continue;
    }
    // The number of steps is not known beforehand, so each takes a share of what is left.
    double left = 1;
    const auto tick = [&](std::string_view /*stage*/, double done) {
      if (done == 1) left *= 0.995;
      progress((static_cast<double>(i + 1) - left) / static_cast<double>(promised.size()));
    };
    const attack::Options options{.lags = lags, .workers = {.progress = tick}};

    PrivacyAudit signal{.name = name,
                        .promised_r2 = promised[i],
                        .attacks = {},
                        .independent_values = attack::independent_values(secret)};
    signal.too_short = signal.independent_values < attack::fewest_independent_values;
    SignalAttacks attacks{signal, secret, options};
    std::optional<MeasuredR2> rounded;
    if (guesses.cols() > 0) {
      rounded = attacks.by_rounding(replay.intercepted(side_by_side(replay.released, guesses)));
    }
    Matrix released =
        i + 1 == promised.size() ? std::exchange(replay.released, {}) : replay.released;
    attacks.on_released(replay.intercepted(std::move(released)), replay.columns);
    if (rounded) attacks.add("rounding", *rounded);
    attacks.on_raw(raw_table(plant, replay, name));

    warn_of_leaks(signal, audit.warnings);
    tell_of_short_logs(signal, std::ssize(replay.columns) * (2 * lags + 1), audit);
    audit.privacy.push_back(std::move(signal));
  }
}

}  // namespace plantveil
