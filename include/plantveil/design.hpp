#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/exposure.hpp"
#include "plantveil/measured_rate.hpp"
#include "plantveil/mechanism.hpp"
#include "plantveil/rule.hpp"
#include "plantveil/share.hpp"

namespace plantveil {

struct DesignProgress {
  long evaluations = 0;
  double seconds = 0;
  double gap = 0;  ///< An estimate, in nats per step.
};

struct DesignOptions {
  Method method = Method::stream;
  double false_alarm = default_false_alarm;  ///< The detector's rate without noise.
  double epsilon = 0.02;                     ///< How much the noise may raise that rate.
  Index horizon = 60;                        ///< Steps in a window, for `window` and `paper`.
  /// The weight of the input noise's entropy in the cost; 0 sends inputs untouched. By default 1,
  /// and 0 for `white`.
  std::optional<double> input_weight{};

  /// A cap on the noise's standard deviation, in each channel's own unit.
  std::optional<double> max_distortion{};
  std::map<std::string, double> max_distortion_by_name{};  ///< Overrides `max_distortion`.
  bool distortion_only = false;  ///< Drops the false-alarm constraint; every channel needs a cap.

  /// If given, the least ε that reaches this leakage is found. With this or `distortion_only`, an
  /// `epsilon` other than the default is an error.
  std::optional<double> max_leakage{};
  /// By default `masked_only` where the plant has an `input_process` and the noise is stationary.
  std::optional<Eavesdropper> eavesdropper{};

  double tolerance = 1e-6;  ///< The gap at which the solver stops, in nats per step.
  long max_evaluations = 50'000;
  double max_seconds = 600;
  /// Called often during a solve. An exception that it throws ends the design.
  std::function<void(const DesignProgress&)> progress{};

  /// The station's alarm rule, which the mechanism stores. The noise keeps its false alarms within
  /// `false_alarm` + `epsilon`, as well as those of the one-step test.
  Rule rule{};

  /// For `share`, which adds no noise, and of the options above takes only the rate and the rule.
  ShareOptions sharing{};
};

struct Design {
  Mechanism mechanism;
  bool converged = true;  ///< False if the solver stopped early; the mechanism is feasible anyway.
  long evaluations = 0;
  double seconds = 0;
  std::vector<std::string> notes;     ///< Choices that were made for the user.
  std::vector<std::string> warnings;  ///< What the user must know before relying on the result.
  /// From `design_mechanism`, unless a warning says why not. A sweep leaves it out.
  std::optional<Exposure> exposure{};
  /// The false-alarm rates of a rule other than the plain `step`, from a seeded simulation.
  std::optional<AlarmRates> rule_rates{};
  std::optional<ColumnChoice> choice{};  ///< For `share`, in place of the exposure.
};

/// Designs the noise that hides the private output best, or chooses the columns to share. Throws
/// InputError for a bad option or an unbounded program.
[[nodiscard]] PLANTVEIL_API Design design_mechanism(const Plant& plant,
                                                    const DesignOptions& options = {});

/// One design for each ε, each started from the one before it. The list takes the place of
/// `epsilon` and `max_leakage`; if the latter is given, each design warns that it had no effect.
[[nodiscard]] PLANTVEIL_API std::vector<Design> design_sweep(const Plant& plant,
                                                             const DesignOptions& options,
                                                             std::span<const double> epsilons);

}  // namespace plantveil
