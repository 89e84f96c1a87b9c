#include "summary/design_summary.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "analysis/calibrate.hpp"
#include "analysis/certify.hpp"
#include "io/documents/json.hpp"
#include "summary/exposure_summary.hpp"
#include "summary/figure_text.hpp"
#include "summary/rate_summary.hpp"
#include "summary/share_summary.hpp"

namespace plantveil::summary {
namespace {

std::optional<AlarmRates> rates_on_held_out_rows(const Mechanism& mechanism) {
  if (mechanism.plant.held_out_residuals.size() == 0) {
    return std::nullopt;
  }
  return held_out_rates(mechanism, added_residual_covariances(mechanism));
}

io::Json by_channel(const Plant& plant, const Vector& values) {
  io::Json object = io::Json::object();
  for (Index i = 0; const std::string& name : channel_names(plant)) {
    object[name] = io::json_number(values(i++));
  }
  return object;
}

std::string nats_text(double value) {
  if (std::isinf(value)) {
    return value > 0 ? "infinite" : "minus infinity";
  }
  return fmt::format("{:.4g}", value);
}

std::string noise_kind(const Mechanism& mechanism) {
  if (const auto* window = std::get_if<WindowNoise>(&mechanism.noise)) {
    return fmt::format("windows of {} steps", window->horizon);
  }
  const Index states = std::get<StreamNoise>(mechanism.noise).A.rows();
  return states == 0 ? "no filter" : fmt::format("a filter with {} states", states);
}

std::string_view adversary_text(const Mechanism& mechanism) {
  if (mechanism.plant.inputs.empty()) {
    return "knows the model, and sees the masked outputs";
  }
  return mechanism.figures.eavesdropper == Eavesdropper::knows_inputs
             ? "knows the model and the true inputs, and sees the masked outputs"
             : "knows the model, and sees only the masked outputs and inputs";
}

std::string distortion_text(const Mechanism& mechanism) {
  std::string text = "standard deviation";
  for (Index i = 0; const std::string& name : channel_names(mechanism.plant)) {
    const double deviation = mechanism.figures.distortion(i);
    text += fmt::format("{} {:.3g} on {}", i == 0 ? "" : ",",
                        deviation > mechanism.grid(i) ? deviation : 0, name);
    ++i;
  }
  return text;
}

bool promises(const Mechanism& mechanism) {
  return mechanism.false_alarm + mechanism.epsilon < 1 - 1e-12;
}

/// The one rate that the user will see: the rule's if there is one, and that on held-out rows for a
/// fitted model.
std::string false_alarm_line(const Design& design) {
  const Mechanism& mechanism = design.mechanism;
  std::optional<AlarmRates> rates = design.rule_rates;
  std::string rows = "simulated normal rows";
  if (!rates) {
    rates = rates_on_held_out_rows(mechanism);
    rows = rates ? "the log's held-out rows" : "normal rows";
  }
  return fmt::format(
      "False alarms{}: {} of {} with the noise, and {} without. {}.\n",
      mechanism.rule == Rule{} ? "" : " under the rule " + to_string(mechanism.rule),
      percent_text(rates ? rates->masked.value : mechanism.figures.false_alarm_rate), rows,
      percent_text(rates ? rates->unmasked.value : mechanism.false_alarm),
      promises(mechanism)
          ? "The promise is at most " + percent_text(mechanism.false_alarm + mechanism.epsilon)
          : "Nothing is promised");
}

std::string gap_text(const Mechanism& mechanism) {
  if (mechanism.method == Method::white) {
    return "a baseline that is not optimised";
  }
  return fmt::format(
      "within {:.1e} of the least {}", mechanism.figures.gap,
      mechanism.method == Method::paper ? "possible" : "under the constraint's tangent");
}

}  // namespace

std::string summary_json(const Design& design) {
  if (design.choice) return share_json(design);
  const Mechanism& mechanism = design.mechanism;
  const Figures& figures = mechanism.figures;
  const auto* window = std::get_if<WindowNoise>(&mechanism.noise);
  io::Json summary{{"method", to_string(mechanism.method)},
                   {"eavesdropper", to_string(figures.eavesdropper)},
                   {"false_alarm", mechanism.false_alarm},
                   {"epsilon", mechanism.epsilon},
                   {"horizon", window ? io::Json(window->horizon) : io::Json()},
                   {"input_weight", mechanism.input_weight},
                   {"leakage", io::json_number(figures.leakage)},
                   {"unmasked_leakage", io::json_number(figures.unmasked_leakage)},
                   {"growth_leakage", io::json_number(figures.growth_leakage)},
                   {"input_entropy", io::json_number(figures.input_entropy)},
                   {"cost", io::json_number(figures.cost)},
                   {"gap", io::json_number(figures.gap)},
                   {"false_alarm_rate", figures.false_alarm_rate},
                   {"threshold", mechanism.threshold},
                   {"input_share", figures.input_share},
                   {"distortion", by_channel(mechanism.plant, figures.distortion)},
                   {"max_distortion", by_channel(mechanism.plant, mechanism.max_distortion)},
                   {"converged", design.converged},
                   {"evaluations", design.evaluations},
                   {"seconds", design.seconds},
                   {"notes", design.notes},
                   {"warnings", design.warnings}};
  summary["rule"] = to_string(mechanism.rule);
  if (design.rule_rates) summary["rule_rates"] = rates_json(design.rule_rates);
  if (design.exposure) summary.update(exposure_json(*design.exposure));
  if (const std::optional<AlarmRates> rates = rates_on_held_out_rows(mechanism)) {
    summary["held_out"] = rates_json(rates);
  }
  return io::json_text(summary);
}

std::string summary_text(const Design& design) {
  if (design.choice) return share_text(design);
  const Mechanism& mechanism = design.mechanism;
  if (!design.exposure) {
    return "What this mechanism hides is not known: see the warning.\n" + false_alarm_line(design);
  }
  const bool knows_inputs = !mechanism.plant.inputs.empty() &&
                            mechanism.figures.eavesdropper == Eavesdropper::knows_inputs;
  return privacy_text(*design.exposure, mechanism.plant) +
         fmt::format("This is by the model{}; assess with `data` measures it on a log.\n\n",
                     knows_inputs ? ", for someone who knows the true inputs" : "") +
         false_alarm_line(design) + survival_text(design.exposure->survivors, mechanism.plant);
}

std::string details_text(const Design& design) {
  if (design.choice) return share_details(design);
  const Mechanism& mechanism = design.mechanism;
  const Figures& figures = mechanism.figures;
  std::string text;
  const auto line = [&](std::string_view label, std::string_view content) {
    text += fmt::format("{:<14}{}\n", label, content);
  };
  line("Method", fmt::format("{}, {}", to_string(mechanism.method), noise_kind(mechanism)));
  line("Eavesdropper", adversary_text(mechanism));
  line("Leakage", fmt::format("{} nats per step{}; unmasked, {}", nats_text(figures.leakage),
                              std::holds_alternative<WindowNoise>(mechanism.noise)
                                  ? " in one window (assess gives a long record's)"
                                  : "",
                              nats_text(figures.unmasked_leakage)));
  if (design.exposure && design.exposure->known_channel) {
    const Exposure::KnownChannel& known = *design.exposure->known_channel;
    line("", fmt::format("{} on a long record, to someone who knows the true {}",
                         nats_text(known.leakage), known.name));
  }
  line("False alarms",
       fmt::format("{} for the one-step test under the model, at a threshold of {:.4g}",
                   percent_text(figures.false_alarm_rate), mechanism.threshold));
  if (const std::optional<AlarmRates> rates = rates_on_held_out_rows(mechanism)) {
    line("", fmt::format("{} on held-out rows; unmasked, {}", rate_text(rates->masked),
                         rate_text(rates->unmasked)));
  }
  line("Noise", distortion_text(mechanism));
  const bool spent =
      figures.input_share > 0 || !figures.distortion.head(mechanism.plant.C.rows()).isZero(0);
  if (!mechanism.plant.inputs.empty() && spent) {
    line("Budget", fmt::format("{:.0f}% spent on outputs, {:.0f}% on inputs",
                               100 * (1 - figures.input_share), 100 * figures.input_share));
  }
  if (figures.input_entropy != 0) {
    line("Input noise", fmt::format("entropy {} nats per step, at weight {:g}",
                                    nats_text(figures.input_entropy), mechanism.input_weight));
  }
  line("Cost", fmt::format("{} nats per step, {}", nats_text(figures.cost), gap_text(mechanism)));
  return text;
}

}  // namespace plantveil::summary
