#include "share/share_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "align/log_samples.hpp"
#include "attack/scores.hpp"
#include "identify/columns.hpp"
#include "model/column.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/error.hpp"
#include "plantveil/masker.hpp"
#include "plantveil/simulate.hpp"
#include "share/column_search.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

constexpr Index simulated_rows = 5000;

/// The options without their logs, and with the columns under the model's names.
ShareOptions checked_options(const Mechanism& silent, const ShareOptions& given) {
  if (!(given.max_r2 >= 0 && given.max_r2 <= 1)) {
    throw InputError(
        fmt::format("`max_r2` is {}, expected a share from 0 to 1, such as 0.1.", given.max_r2));
  }
  if (given.stand_ins && (silent.rule != Rule{} || given.name_sensor)) {
    throw InputError(
        "`stand_ins` carry the verdict of the plain one-step test and nothing else. Give "
        "`rule=step`, and leave `name_sensor` out.");
  }
  const Plant& plant = silent.plant;
  std::vector<std::string> names = channel_names(plant);
  for (const char* taken : {alarm_column, suspect_column}) {
    if (std::ranges::any_of(names,
                            [&](const std::string& name) { return folded(name) == taken; })) {
      throw InputError(
          fmt::format("a channel is named '{}', which is the name of a column of the verdicts. "
                      "Rename it, or leave it out of the model.",
                      taken));
    }
  }
  for (const std::string& name : plant.private_names) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  ShareOptions options{given.max_r2, select_columns(given.share, names, "`share`"),
                       select_columns(given.withhold, names, "`withhold`"), given.stand_ins,
                       given.name_sensor};
  for (const std::string& name : options.share) {
    if (std::ranges::count(plant.private_names, name) > 0) {
      throw InputError(
          fmt::format("`share` names '{}', but a private column is never shared.", name));
    }
    if (std::ranges::count(options.withhold, name) > 0) {
      throw InputError(
          fmt::format("'{}' is in both `share` and `withhold`. Give it to one.", name));
    }
  }
  return options;
}

/// The most that a verdict can carry: the entropy of an alarm at its rate, and of the sensor's
/// name.
double verdict_entropy(const Mechanism& mechanism) {
  const double a = mechanism.false_alarm;
  const double names = mechanism.sharing.name_sensor ? std::log(mechanism.grid.size()) : 0;
  return -a * std::log(a) - (1 - a) * std::log1p(-a) + a * names;
}

/// On a simulated run without a fault. Throws InputError if the stand-ins cannot follow it.
double share_of_moved_rows(const Mechanism& mechanism) {
  Masker masker{mechanism};
  Simulator simulator{mechanism.plant};
  std::vector<Index> shared = shared_channels(mechanism);
  std::erase_if(shared, [&](Index channel) { return channel >= mechanism.plant.C.rows(); });
  double moved = 0;
  for (Index row = 0; row < simulated_rows; ++row) {
    const Sample& raw = simulator.step().sample;
    const Vector& released = masker.step(raw).outputs;
    moved +=
        std::ranges::any_of(shared, [&](Index i) { return released(i) != raw.outputs(i); }) ? 1 : 0;
  }
  if (moved > 0.25 * simulated_rows + 2 * mechanism.false_alarm * simulated_rows) {
    throw InputError(fmt::format(
        "stand-ins would diverge on this plant: the station's filter cannot follow the shared "
        "columns without the others, and shared values moved in {:.0f}% of simulated rows. Leave "
        "`stand_ins` out, and send the verdict.",
        100 * moved / simulated_rows));
  }
  return moved / simulated_rows;
}

void warn_of_short_logs(const Transcript& transcript, ShareDesign& design) {
  for (Index i = 0; const std::string& name : design.mechanism.plant.private_names) {
    const Vector secret = transcript.secrets.col(i++);
    if (!attack::can_attack(secret)) {
      throw InputError(fmt::format(
          "'{}' must vary, and be known in at least {} rows of the logs. Give a longer log.", name,
          attack::fewest_rows));
    }
    if (const double values = attack::independent_values(secret);
        values < attack::fewest_independent_values) {
      design.warnings.push_back(fmt::format(
          "'{}' moves so slowly that the log is worth only about {:.0f} independent values of it. "
          "An eavesdropper with a longer log may recover more. Check with a longer one.",
          name, values));
    }
  }
}

void add_remarks(const ShareOptions& options, ShareDesign& design) {
  const Plant& plant = design.mechanism.plant;
  const ColumnChoice& choice = design.choice;
  const double r2 = design.mechanism.sharing.r2;
  if (choice.verdicts_r2 > choice.max_r2) {
    design.warnings.push_back(telling_verdicts_warning(*choice.verdicts_r2, choice.max_r2));
  } else if (!choice.target_met) {
    design.warnings.push_back(
        fmt::format("with {} shared as you asked, an eavesdropper recovers {:.0f}% of the private "
                    "signal, over the limit of {:g}%.",
                    listed(options.share), 100 * r2, 100 * choice.max_r2));
  }
  if (!choice.measured_r2 && plant.held_out_residuals.size() > 0) {
    design.warnings.emplace_back(
        "the columns were chosen by the fitted model alone, which misses what is not linear. Give "
        "the log as `logs` to test them on it too.");
  }
  const auto is_shared = [&](const std::string& name) {
    return std::ranges::count(design.mechanism.sharing.shared, name) > 0;
  };
  if (!choice.measured_r2 && !plant.input_process && std::ranges::any_of(plant.inputs, is_shared)) {
    design.warnings.emplace_back(
        "the inputs are shared, and the figures are for someone who knows them anyway: what they "
        "reveal themselves is not counted. To keep them, name them in `withhold`.");
  }
}

}  // namespace

std::string telling_verdicts_warning(double r2, double max_r2) {
  return fmt::format(
      "even with no column shared, the verdicts and their times give {:.0f}% of the private "
      "signal, over the limit of {:g}%. No choice of columns can mend that.",
      100 * r2, 100 * max_r2);
}

void share_first(std::size_t count, Mechanism& mechanism, ColumnChoice& choice) {
  Sharing& sharing = mechanism.sharing;
  const std::span<const RankedColumn> shared = std::span{choice.ranking}.first(count);
  sharing.shared = channel_names(mechanism.plant);
  std::erase_if(sharing.shared, [&](const std::string& name) {
    return std::ranges::count(shared, name, &RankedColumn::name) == 0;
  });

  choice.model_r2 = shared.empty() ? 0 : shared.back().model_r2;
  sharing.r2 = std::max(choice.model_r2, choice.measured_r2.value_or(0));
  choice.target_met = std::max(sharing.r2, choice.verdicts_r2.value_or(0)) <= choice.max_r2;
  Figures& figures = mechanism.figures;
  figures.leakage = (shared.empty() ? 0 : shared.back().leakage) + verdict_entropy(mechanism);
  figures.cost = figures.leakage;
  if (sharing.stand_ins) choice.moved_share = share_of_moved_rows(mechanism);
}

ShareDesign design_share(Mechanism silent, const ShareOptions& given,
                         const std::function<void()>& tick) {
  const ShareOptions options = checked_options(silent, given);
  ShareDesign design{std::move(silent), {}};
  Mechanism& mechanism = design.mechanism;
  const Plant& plant = mechanism.plant;
  mechanism.method = Method::share;
  mechanism.sharing = {.name_sensor = options.name_sensor, .stand_ins = options.stand_ins};
  mechanism.figures.eavesdropper =
      plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs;
  mechanism.figures.false_alarm_rate = mechanism.false_alarm;

  std::optional<Trial> trial;
  if (!given.logs.empty()) {
    identify::check_logs(given.logs);
    const Transcript transcript =
        transcript_of(sharing_all(mechanism), logs_as_samples(given.logs, plant), tick);
    warn_of_short_logs(transcript, design);
    trial.emplace(transcript,
                  attack::Options{.workers = {.progress = [&](auto&&... /*how far*/) { tick(); }}});
  }
  SearchResult result = search_columns(plant, options, trial ? &*trial : nullptr, tick);
  design.choice = std::move(result.choice);
  mechanism.figures.unmasked_leakage = result.unmasked_leakage;
  share_first(result.shared, mechanism, design.choice);
  add_remarks(options, design);
  return design;
}

}  // namespace plantveil
