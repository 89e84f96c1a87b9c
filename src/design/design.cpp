#include "plantveil/design.hpp"

#include <fmt/core.h>

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <utility>

#include "design/exposure.hpp"
#include "design/one_design.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"
#include "share/share_design.hpp"

namespace plantveil {
namespace {

std::string least_epsilon_note(const Mechanism& mechanism, double target) {
  std::string note = fmt::format("ε = {:.4g} is the least that brings the leakage under {}",
                                 mechanism.epsilon, target);
  if (std::holds_alternative<WindowNoise>(mechanism.noise)) {
    note += " in one window";
  } else if (mechanism.figures.growth_leakage > 0) {
    note += ", apart from what the plant's growth reveals";
  }
  if (mechanism.figures.input_entropy != 0) {
    note += ". Noise on the inputs takes part of it; `input_weight=0` needs less";
  }
  return note;
}

/// Leakage falls as ε grows, so this is a search for a root, in the log-odds of ε within its range.
Design least_epsilon(const Mechanism& silent, DesignOptions options, Monitor& monitor) {
  const double target = *options.max_leakage;
  if (!(target > 0) || options.distortion_only) {
    throw InputError(fmt::format(
        "`max_leakage` is {}, expected a figure above 0 in nats per step, and no `distortion_only`",
        target));
  }
  WarmStart warm;
  options.epsilon = 0;
  Design best = design_at_epsilon(silent, options, warm, monitor);
  if (best.mechanism.figures.leakage <= target) {
    return best;
  }
  best.mechanism.epsilon = 1;
  double last_leakage = 0;
  const auto excess = [&](double log_odds) {
    options.epsilon = (1 - options.false_alarm) / (1 + std::exp(-log_odds));
    Design design = design_at_epsilon(silent, options, warm, monitor);
    last_leakage = design.mechanism.figures.leakage;
    if (last_leakage <= target && options.epsilon < best.mechanism.epsilon) {
      best = std::move(design);
    }
    return std::clamp(std::log(last_leakage / target), -50.0, 50.0);
  };

  constexpr double farthest = 15;  // ε within 3e-7 of an end of its range.
  double near = -3;
  double near_excess = excess(near);
  const double stride = near_excess > 0 ? 3 : -3;
  double far = near + stride;
  double far_excess = excess(far);
  while (near_excess * far_excess > 0 && std::abs(far) < farthest) {
    near = std::exchange(far, far + stride);
    near_excess = std::exchange(far_excess, excess(far));
  }
  if (near_excess * far_excess < 0) {
    if (stride < 0) {
      std::swap(near, far);
      std::swap(near_excess, far_excess);
    }
    std::uintmax_t designs = 30;
    boost::math::tools::toms748_solve(
        excess, near, far, near_excess, far_excess,
        [](double low, double high) { return high - low < 5e-4; }, designs);
  } else if (far_excess > 0 && stride > 0) {
    throw InputError(fmt::format(
        "`max_leakage` {} is out of reach: even with an alarm at almost every step the leakage is "
        "{:.4g} nats per step. Ask for more than that, or raise `max_distortion`",
        target, last_leakage));
  }
  best.notes.push_back(least_epsilon_note(best.mechanism, target));
  best.evaluations = monitor.evaluations();
  best.seconds = monitor.seconds();
  return best;
}

bool is_about_sharing(const ShareOptions& options) {
  return options.max_r2 != ShareOptions{}.max_r2 || !options.share.empty() ||
         !options.withhold.empty() || options.stand_ins || options.name_sensor ||
         !options.logs.empty();
}

bool is_about_noise(const DesignOptions& options) {
  return options.epsilon != DesignOptions{}.epsilon || options.input_weight ||
         options.max_distortion || !options.max_distortion_by_name.empty() ||
         options.distortion_only || options.max_leakage || options.eavesdropper;
}

Design choose_columns(const Mechanism& silent, const DesignOptions& options, Monitor& monitor) {
  if (is_about_noise(options)) {
    throw InputError(
        "`method=share` adds no noise, so it takes no `epsilon`, `input_weight`, `max_distortion`, "
        "`max_leakage` or `eavesdropper`. Its limit is `max_r2`");
  }
  auto [mechanism, choice, notes, warnings] =
      design_share(silent, options.sharing, [&] { monitor.report(); });
  return {.mechanism = std::move(mechanism),
          .seconds = monitor.seconds(),
          .notes = std::move(notes),
          .warnings = std::move(warnings),
          .choice = std::move(choice)};
}

}  // namespace

Design design_mechanism(const Plant& plant, const DesignOptions& options) {
  if ((options.max_leakage || options.distortion_only) &&
      options.epsilon != DesignOptions{}.epsilon) {
    throw InputError(
        "`max_leakage` and `distortion_only` set no limit on false alarms, so `epsilon` would be "
        "ignored. Give one or the other");
  }
  Monitor monitor{options};
  const Mechanism silent = with_rule(silent_mechanism(plant, options.false_alarm), options.rule);
  if (options.method == Method::share) return choose_columns(silent, options, monitor);
  if (is_about_sharing(options.sharing)) {
    throw InputError(
        "`max_r2`, `share`, `withhold`, `stand_ins`, `name_sensor` and `logs` are for "
        "`method=share`. Give that too, or leave them out");
  }
  WarmStart cold;
  Design design = options.max_leakage ? least_epsilon(silent, options, monitor)
                                      : design_at_epsilon(silent, options, cold, monitor);
  add_exposure(design, monitor);
  return design;
}

std::vector<Design> design_sweep(const Plant& plant, const DesignOptions& options,
                                 std::span<const double> epsilons) {
  if (options.method == Method::share) throw InputError("`method=share` has no ε to sweep");
  const Mechanism silent = with_rule(silent_mechanism(plant, options.false_alarm), options.rule);
  std::vector<Design> designs;
  WarmStart warm;
  DesignOptions each = options;
  for (const double epsilon : epsilons) {
    each.epsilon = epsilon;
    Monitor monitor{each};
    Design& design = designs.emplace_back(design_at_epsilon(silent, each, warm, monitor));
    if (options.max_leakage) {
      design.warnings.push_back(fmt::format(
          "a sweep sets ε itself, so `max_leakage` has no effect: this design {} it",
          design.mechanism.figures.leakage <= *options.max_leakage ? "meets" : "does not meet"));
    }
    if (options.distortion_only) {
      design.warnings.emplace_back(
          "`distortion_only` sets no limit on false alarms, so the sweep's ε has no effect");
    }
  }
  return designs;
}

}  // namespace plantveil
