#include "assess/sharing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "assess/eavesdropper.hpp"
#include "attack/eavesdroppers.hpp"
#include "audit/replay.hpp"
#include "model/signals.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {
namespace {

constexpr Index most_trained_cells = 100'000;
/// Figures that differ by less come from the same estimate, by two ways of computing it.
constexpr double same_r2 = 0.005;

bool is_stationary(const Plant& plant) {
  const auto sees = plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs;
  return spectral_radius(observed_process(plant, sees).signals.A) < 1 - 1e-9;
}

void train_on_simulated_release(const Mechanism& mechanism, const AssessOptions& options,
                                std::vector<PrivateSignal>& signals) {
  const Plant& plant = mechanism.plant;
  const Index columns = mechanism.sharing.stand_ins ? mechanism.grid.size()
                                                    : std::ssize(mechanism.sharing.shared) + 1;
  const Index rows =
      std::min<Index>(options.steps, std::clamp<Index>(most_trained_cells / columns, 4000, 20'000));
  const Record run = simulate(plant, rows, {.seed = options.seed});
  const std::vector<Log> logs{{.source = "the simulated run",
                               .names = channel_names(plant),
                               .times = {},
                               .values = side_by_side(run.outputs, run.inputs)}};
  const Replay replayed = replay(mechanism, logs, {}, [&](double done) {
    if (options.progress) options.progress("verdicts", done);
  });
  for (Index i = 0; PrivateSignal & signal : signals) {
    const Vector secret = run.private_outputs.col(i++);
    if (!attack::can_attack(secret)) continue;
    attack::Eavesdroppers eavesdroppers{replayed.intercepted(replayed.released),
                                        secret,
                                        {.workers = {options.threads, options.progress}}};
    signal.trained_r2 = eavesdroppers.attack_all().best.r2;
  }
}

/// A trained eavesdropper's score counts where it is surely above the best linear estimate's.
void settle_r2(const Mechanism& mechanism, Assessment& assessment) {
  const Sharing& sharing = mechanism.sharing;
  const bool steady = has_steady_estimate(mechanism, mechanism.figures.eavesdropper);
  double most = 0;
  for (PrivateSignal& signal : assessment.private_signals) {
    const auto& trained = signal.trained_r2;
    if (trained && trained->low > signal.r2) signal.r2 = trained->value;
    if (steady) {
      signal.r2 = std::max(0.0, beyond_chance(signal.r2, std::ssize(sharing.shared),
                                              mechanism.plant.held_out_residuals.rows()));
    }
    most = std::max(most, signal.r2);
  }
  if (!steady) {
    assessment.notes.emplace_back(
        "The plant drifts in a way that the shared columns do not show, so no estimate settles. "
        "The share that is recovered is the design's figure, and was not simulated.");
  }
  if (sharing.r2 <= most + same_r2) return;
  // The mechanism does not say which private signal its figure is about.
  for (PrivateSignal& signal : assessment.private_signals) signal.r2 = sharing.r2;
  assessment.notes.push_back(
      fmt::format("The design found that {:.0f}% of a private signal can be recovered, where the "
                  "model gives {:.0f}%. Of the two, the higher counts.",
                  100 * sharing.r2, 100 * most));
}

}  // namespace

void assess_sharing(const Mechanism& mechanism, const AssessOptions& options,
                    Assessment& assessment) {
  const Sharing& sharing = mechanism.sharing;
  if (is_stationary(mechanism.plant)) {
    train_on_simulated_release(mechanism, options, assessment.private_signals);
  } else if (!assessment.audit) {
    assessment.notes.emplace_back(
        "No eavesdropper was trained on the verdicts, since a simulated run of this plant drifts. "
        "`logs` trains them on a log.");
  }
  settle_r2(mechanism, assessment);

  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  for (Exposure::Survivor& channel : assessment.survivors) {
    if (std::ranges::count(sharing.shared, channel.name) > 0) continue;
    channel.noise = unknown;
    channel.share = sharing.stand_ins ? unknown : 0;
  }
}

}  // namespace plantveil
