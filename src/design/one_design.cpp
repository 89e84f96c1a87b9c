#include "design/one_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "analysis/calibrate.hpp"
#include "analysis/certify.hpp"
#include "analysis/leakage.hpp"
#include "design/caps.hpp"
#include "design/options.hpp"
#include "design/predictable.hpp"
#include "design/rule_trial.hpp"
#include "model/mechanism_parts.hpp"
#include "model/signals.hpp"
#include "numeric/blas_threads.hpp"

namespace plantveil {
namespace {

/// Rounding to this share of a channel's scale adds under 1e-9 to the statistic's mean.
constexpr double grid_fineness = 1e-4;

Vector release_grid(const Task& task) {
  const Mechanism& mechanism = task.mechanism;
  const Vector scales = channel_scales(mechanism.plant, mechanism.predictor);
  Vector grid = Vector::Zero(scales.size());
  for (Index i = 0; i < grid.size(); ++i) {
    const double cap = mechanism.max_distortion(i);
    const double scale = cap > 0 ? std::min(scales(i), cap) : scales(i);
    const bool touched = i < mechanism.plant.C.rows() || (mechanism.input_weight > 0 && cap > 0);
    if (touched && std::isfinite(scale)) {
      grid(i) = std::pow(10.0, std::floor(std::log10(grid_fineness * scale)));
    }
  }
  return grid;
}

/// A task's noise, with its certified figures.
Design finish(const Task& task, Outcome outcome) {
  Design design;
  Mechanism& mechanism = design.mechanism = task.mechanism;
  mechanism.noise = std::move(outcome.noise);
  mechanism.figures = certify(mechanism, task.eavesdropper);
  // Where large noises cancel, rounding can leave the rate a hair over its limit.
  const bool limited =
      task.limits.alarms == AlarmLimit::quantile && !mechanism.figures.distortion.isZero(0);
  for (int digits = 7;
       digits > 1 && limited && mechanism.figures.false_alarm_rate > task.limits.rate; --digits) {
    mechanism.noise = scaled(std::move(mechanism.noise), 1 - std::pow(0.1, digits));
    mechanism.figures = certify(mechanism, task.eavesdropper);
  }
  if (outcome.dual_bound) {
    mechanism.figures.gap =
        checked_excess(mechanism.figures.cost, *outcome.dual_bound, "the duality gap");
  }
  design.converged = outcome.converged;
  return design;
}

Design run_method(const Task& task, WarmStart& warm, Monitor& monitor) {
  switch (task.mechanism.method) {
    case Method::stream:
      return finish(task, design_stream(task, warm, monitor));
    case Method::white:
      return finish(task, design_white(task, monitor));
    default:
      return finish(task, design_window(task, warm, monitor));
  }
}

Design noiseless_design(const Task& task) {
  const Plant& plant = task.mechanism.plant;
  Outcome outcome{.noise = task.mechanism.noise};
  if (task.mechanism.method == Method::window || task.mechanism.method == Method::paper) {
    outcome.noise = WindowNoise{task.horizon, Matrix(task.horizon * plant.C.rows(), 0),
                                Matrix(task.horizon * plant.B.cols(), 0)};
  }
  Design design = finish(task, std::move(outcome));
  if (task.mechanism.epsilon == 0) {
    design.notes.emplace_back("ε is 0, so there is no noise: this mechanism hides nothing");
  } else {
    design.warnings.emplace_back(
        "ε leaves no room for noise, so this mechanism hides nothing. Raise `epsilon`");
  }
  return design;
}

/// Of the ways to protect predictable channels, the one with the least cost.
Design best_protected(const Task& task, WarmStart& warm, Monitor& monitor) {
  const std::vector<Task> tasks = protected_tasks(task);
  // Costs compare only among tasks that count the same inputs' entropy; masking more comes first.
  const auto rank = [](const Task& choice, const Design& design) {
    return std::pair{-std::ssize(choice.entropic), design.mechanism.figures.cost};
  };
  std::optional<Design> best;
  const Task* chosen = nullptr;
  for (const Task& choice : tasks) {
    WarmStart cold;
    try {
      Design design = run_method(choice, tasks.size() == 1 ? warm : cold, monitor);
      if (!best || rank(choice, design) < rank(*chosen, *best)) {
        best = std::move(design);
        chosen = &choice;
      }
    } catch (const Unhideable&) {
      if (!best && &choice == &tasks.back()) {
        throw;
      }
    }
  }
  best->notes = protection_notes(task, *chosen);
  return std::move(*best);
}

Design best_or_noiseless(const Task& task, WarmStart& warm, Monitor& monitor) {
  return Constraints{task.limits, 1}.strictly_feasible() ? best_protected(task, warm, monitor)
                                                         : noiseless_design(task);
}

/// On a fitted model, the rate that held-out rows allow depends a little on the noise's shape. This
/// corrects the task's rate for it.
Design calibrated(Task& task, WarmStart& warm, Monitor& monitor) {
  Design design = best_protected(task, warm, monitor);
  const Mechanism& mechanism = design.mechanism;
  if (mechanism.plant.held_out_residuals.size() == 0 || task.limits.alarms == AlarmLimit::none) {
    return design;
  }
  const std::vector<Matrix> added = added_residual_covariances(mechanism);
  const double rate =
      model_rate(mechanism, added[added.size() / 2], mechanism.false_alarm + mechanism.epsilon);
  if (std::abs(rate / std::exchange(task.limits.rate, rate) - 1) < 0.05) {
    return design;
  }
  return best_or_noiseless(task, warm, monitor);
}

/// The limits that the mechanism's noise would just meet if its covariance were multiplied by
/// `scale`, but none above the `loosest`. Caps matter only to a rule that sees the signals: their
/// noise can cancel in the residual.
Limits limits_at_scale(Limits loosest, const Mechanism& mechanism, double scale) {
  loosest.rate = std::min(loosest.rate, false_alarm_rate_at(mechanism, scale));
  const double used =
      mechanism.figures.distortion.cwiseAbs2().cwiseQuotient(loosest.variance).maxCoeff();
  if (AlarmRule{mechanism}.needs_signals() && used > 0) {
    loosest.variance *= std::min(1.0, scale * used);
  }
  return loosest;
}

/// The solver knows only the one-step test. For another rule, its limits are tightened to where a
/// trial says that the rule's promise holds, and it solves again, until a design passes its own
/// trial with little to spare. `design` is the one for the task as it stands.
Design within_rule(Task task, Design design, WarmStart& warm, Monitor& monitor) {
  constexpr int most_rounds = 8;
  constexpr double little_to_spare = 1.06;
  const Limits loosest = task.limits;
  const bool limited = loosest.alarms == AlarmLimit::quantile;
  RuleTrial trial{task.mechanism};
  std::optional<Design> best;
  double caution = 0.99;
  for (int round = 0; round < most_rounds; ++round) {
    if (round > 0) design = best_or_noiseless(task, warm, monitor);
    monitor.report();
    trial.add_noise(design.mechanism);
    design.rule_rates = trial.rates();
    if (!limited || design.mechanism.figures.distortion.isZero(0)) return best.value_or(design);
    const double scale = trial.feasible_scale(task.mechanism.epsilon, round == 0 ? 1 : 4);
    if (scale < 1) {
      caution *= caution;
    } else if (!best || design.mechanism.figures.cost < best->mechanism.figures.cost) {
      best = design;
    }
    if (scale == 0 || (scale >= 1 && scale < little_to_spare) || (best && round >= 3)) break;
    task.limits = limits_at_scale(loosest, design.mechanism, caution * scale);
  }
  if (best) return std::move(*best);
  design = noiseless_design(task);
  trial.add_noise(design.mechanism);
  design.rule_rates = trial.rates();
  return design;
}

void tell_of_bare_channels(Design& design) {
  const Mechanism& mechanism = design.mechanism;
  const std::vector<std::string> names = channel_names(mechanism.plant);
  std::vector<Index> bare;
  for (Index i = 0; i < mechanism.grid.size(); ++i) {
    if (mechanism.figures.distortion(i) > mechanism.grid(i)) {
      continue;
    }
    bare.push_back(i);
    const std::string& name = names[static_cast<std::size_t>(i)];
    if (std::ranges::count(mechanism.plant.private_names, name) > 0) {
      design.warnings.push_back(fmt::format(
          "the private signal {} is sent with no noise. Do not send it, or allow more noise",
          name));
    }
  }
  if (!bare.empty()) {
    design.notes.push_back(fmt::format("sent with no noise, so readable by anyone: {}",
                                       channel_list(mechanism.plant, bare)));
  }
}

void tell_of_risks(Design& design, const DesignOptions& options, const Monitor& monitor) {
  const Mechanism& mechanism = design.mechanism;
  const Figures& figures = mechanism.figures;
  const double promised = mechanism.false_alarm + mechanism.epsilon;
  if (figures.false_alarm_rate > promised * (1 + 1e-6)) {
    design.warnings.push_back(fmt::format(
        "this mechanism breaks its promise: the true false-alarm rate is {:.4g}%, against the "
        "promised {:.4g}%.{}",
        100 * figures.false_alarm_rate, 100 * promised,
        mechanism.method == Method::paper
            ? " The paper's constraint leaves out the filter's memory; `method=stream` keeps it"
            : ""));
  }
  if (mechanism.method == Method::paper && design.rule_rates &&
      design.rule_rates->masked.value > promised && !figures.distortion.isZero(0)) {
    design.warnings.push_back(fmt::format(
        "this mechanism breaks its promise under the rule {}: the false-alarm rate is {:.3g}%, "
        "against the promised {:.4g}%. The paper's constraint knows only the one-step test; "
        "`method=stream` keeps it",
        to_string(mechanism.rule), 100 * design.rule_rates->masked.value, 100 * promised));
  }
  if (!design.converged) {
    design.warnings.push_back(fmt::format(
        "the solver stopped {} with a gap of {:.2g} nats per step, above the tolerance of {:.2g}. "
        "The mechanism is within its limits, but a better one may exist",
        monitor.exhausted() ? "at its limit (`max_seconds`, `max_evaluations`)"
                            : "at the limit of double precision",
        figures.gap, options.tolerance));
  }
  if (figures.growth_leakage > 0) {
    design.warnings.push_back(fmt::format(
        "the plant is unstable, and its growth reveals a further {:.3g} nats per step that no "
        "stationary noise can hide",
        figures.growth_leakage));
  }
  if (const auto exposed = exposed_private_inputs(mechanism.plant, figures); !exposed.empty()) {
    design.warnings.push_back(
        fmt::format("this eavesdropper has the private input {} exactly. To hide it, use "
                    "`method=stream` with `eavesdropper=masked-only`, and let it carry noise",
                    channel_list(mechanism.plant, exposed)));
  } else if (figures.leakage > 0.9999 * figures.unmasked_leakage && figures.leakage > 1e-9 &&
             figures.input_share > 0.99) {
    design.warnings.emplace_back(
        "the noise is all on the inputs, and hides nothing of the private output. Let the outputs "
        "carry noise, or lower `input_weight`");
  }
  if (mechanism.plant.input_process && figures.eavesdropper == Eavesdropper::knows_inputs) {
    design.notes.emplace_back(
        "the figures are for an eavesdropper who knows the true inputs, and leave out what the "
        "inputs themselves reveal; `method=stream` with `eavesdropper=masked-only` hides that too");
  }
}

}  // namespace

Design design_at_epsilon(const Mechanism& silent, const DesignOptions& options, WarmStart& warm,
                         Monitor& monitor) try {
  Task task = task_for(silent, options);
  std::optional<SingleThreadedBlas> one_thread;
  if (task.horizon == 1 || window_entries(task) < 2e5) {
    one_thread.emplace();
  }
  std::vector<std::string> notes;
  const bool noisy = task.mechanism.epsilon > 0 && Constraints{task.limits, 1}.strictly_feasible();
  if (noisy) {
    bound_noise(task, notes);
  }
  const Eigen::ArrayXd caps = task.mechanism.max_distortion;
  task.limits.variance = (caps > 0).select(caps.square(), std::numeric_limits<double>::infinity());
  task.mechanism.grid = release_grid(task);

  Design design = noisy ? calibrated(task, warm, monitor) : noiseless_design(task);
  if (task.mechanism.rule != Rule{}) design = within_rule(task, std::move(design), warm, monitor);
  design.notes.insert(design.notes.begin(), notes.begin(), notes.end());
  tell_of_bare_channels(design);
  tell_of_risks(design, options, monitor);
  design.evaluations = monitor.evaluations();
  design.seconds = monitor.seconds();
  return design;
} catch (const std::domain_error& error) {
  throw InputError(fmt::format(
      "the plant is too ill-conditioned for double precision ({}). Look for a mode that is barely "
      "seen or barely driven, and for sensors with almost no noise",
      error.what()));
}

}  // namespace plantveil
