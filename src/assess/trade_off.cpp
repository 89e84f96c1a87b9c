#include "assess/trade_off.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "assess/eavesdropper.hpp"
#include "estimate/observation.hpp"
#include "numeric/parallel.hpp"
#include "plantveil/design.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// Far finer than a chart shows, and several times quicker than the solver's default.
constexpr double sweep_tolerance = 1e-3;
constexpr long sweep_evaluations = 1500;
/// Beside stationary noise, `paper` gets a window of at most so many values, to stay quick.
constexpr Index comparison_values = 240;

std::vector<double> sweep_epsilons(const Mechanism& mechanism, std::vector<double> epsilons) {
  const double room = 1 - mechanism.false_alarm;
  for (const double epsilon : epsilons) {
    if (epsilon >= 0 && epsilon < room) continue;
    throw InputError(
        fmt::format("epsilons: {} is out of range. Each must be at least 0 and below "
                    "{:g}, which is 1 less the false-alarm rate.",
                    epsilon, room));
  }
  if (epsilons.empty()) {
    const bool usable = mechanism.epsilon > 0 && mechanism.epsilon < room;
    const double centre = usable ? mechanism.epsilon : room / 10;
    for (const double factor : {0.125, 0.25, 0.5, 1.0, 2.0, 4.0}) {
      if (factor <= 1 || centre * factor < 0.9 * room) epsilons.push_back(centre * factor);
    }
  }
  std::sort(epsilons.begin(), epsilons.end());
  epsilons.erase(std::unique(epsilons.begin(), epsilons.end()), epsilons.end());
  return epsilons;
}

DesignOptions settings_like(const Mechanism& mechanism, Method method) {
  const Plant& plant = mechanism.plant;
  DesignOptions options{.method = method, .false_alarm = mechanism.false_alarm};
  const bool windowed = std::holds_alternative<WindowNoise>(mechanism.noise);
  const Index widest = std::max(plant.C.rows(), plant.B.cols());
  options.horizon = windowed ? period_of(mechanism.noise)
                             : std::clamp<Index>(comparison_values / widest, 8, options.horizon);
  // White noise on the inputs hides nothing from an eavesdropper who knows them.
  const bool joint = mechanism.figures.eavesdropper == Eavesdropper::masked_only;
  if (method == mechanism.method || method != Method::white || joint) {
    options.input_weight = mechanism.input_weight;
  }
  if (method != Method::paper) options.eavesdropper = mechanism.figures.eavesdropper;
  const std::vector<std::string> names = channel_names(plant);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const double cap = mechanism.max_distortion(static_cast<Index>(i));
    if (std::isfinite(cap)) options.max_distortion_by_name[names[i]] = cap;
  }
  options.tolerance = sweep_tolerance;
  options.max_evaluations = sweep_evaluations;
  return options;
}

/// `paper` has no optimum where noise on some input costs no false alarms; without input noise it
/// has.
std::vector<Design> sweep_or_explain(const Plant& plant, DesignOptions options,
                                     const std::vector<double>& epsilons, std::string& note) {
  try {
    return design_sweep(plant, options, epsilons);
  } catch (const InputError& error) {
    note = error.what();
    if (options.input_weight.value_or(0) == 0) return {};
  }
  options.input_weight = 0;
  std::string second_refusal;
  std::vector<Design> designs = sweep_or_explain(plant, options, epsilons, second_refusal);
  if (!designs.empty())
    note = "It has no optimum with noise on this plant's inputs, so it leaves them untouched.";
  return designs;
}

TradeOffPoint point_of(const Design& design, Eavesdropper eavesdropper, const Vector& variances) {
  const Mechanism& mechanism = design.mechanism;
  const Vector errors = estimation_errors(mechanism, eavesdropper);
  const Index best = best_estimated(errors, variances);
  return {.epsilon = mechanism.epsilon,
          .leakage = mechanism.figures.leakage,
          .long_record_leakage = long_record_leakage(mechanism, eavesdropper),
          .eavesdropper_r2 = explained_share(errors(best), variances(best)),
          .eavesdropper_error = std::sqrt(errors(best)),
          .false_alarm_rate = mechanism.figures.false_alarm_rate,
          .converged = design.converged};
}

}  // namespace

std::vector<TradeOffCurve> trade_off(const Mechanism& mechanism, const AssessOptions& options) {
  const std::vector<double> epsilons = sweep_epsilons(mechanism, options.epsilons);
  const Vector variances = private_variances(mechanism.plant);
  std::vector<Method> methods{mechanism.method};
  for (const Method other : {Method::paper, Method::white}) {
    if (other != mechanism.method) methods.push_back(other);
  }

  std::vector<TradeOffCurve> curves;
  for (const Method method : methods) {
    const std::string stage = fmt::format("trade-off, {}", to_string(method));
    DesignOptions settings = settings_like(mechanism, method);
    if (options.progress) {
      settings.progress = [&](const DesignProgress& /*solve*/) { options.progress(stage, 0); };
    }
    TradeOffCurve& curve = curves.emplace_back();
    curve.method = method;
    const std::vector<Design> designs =
        sweep_or_explain(mechanism.plant, settings, epsilons, curve.note);
    if (designs.empty()) continue;

    const Mechanism& first = designs.front().mechanism;
    curve.input_weight = first.input_weight;
    curve.horizon = method == Method::paper || method == Method::window ? settings.horizon : 0;
    curve.points.resize(designs.size());
    for_each_index({options.threads, options.progress}, stage, designs.size(), [&](std::size_t i) {
      curve.points[i] = point_of(designs[i], mechanism.figures.eavesdropper, variances);
    });
  }
  return curves;
}

}  // namespace plantveil
