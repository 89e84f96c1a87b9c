#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/matrix.hpp"
#include "plantveil/plant.hpp"
#include "plantveil/rule.hpp"

namespace plantveil {

enum class Method {
  stream,  ///< Stationary noise with a designed spectrum; keeps the promise.
  window,  ///< Noise over a finite horizon, repeated; keeps the promise.
  paper,   ///< Theorem 1 of the paper; may break the promise.
  white,   ///< Independent noise on each channel; the baseline.
  share,   ///< No noise: some channels as they are, and the plant's own verdict.
};

/// Whom the leakage figures are about.
enum class Eavesdropper {
  knows_inputs,  ///< Sees the masked outputs and knows the true inputs, as in the paper.
  masked_only,   ///< Sees masked outputs and masked inputs; needs the plant's `input_process`.
};

/// Stationary noise on all channels: n = C ξ + D e and ξ⁺ = A ξ + B e, with e standard normal.
struct StreamNoise {
  Matrix A, B, C, D;
  Matrix start;  ///< The first ξ is `start` times a standard normal vector: its stationary law.
};

/// Noise drawn afresh for each window, as a factor times a standard normal vector. Rows go step
/// by step, and within a step channel by channel. The two parts are independent.
struct WindowNoise {
  Index horizon = 1;
  Matrix output_factor;
  Matrix input_factor;
};

using Noise = std::variant<StreamNoise, WindowNoise>;

/// What a mechanism achieves. Information is in nats per step, and may be infinite.
struct Figures {
  Eavesdropper eavesdropper = Eavesdropper::knows_inputs;
  double leakage = 0;           ///< Mutual information of the private and the masked signals.
  double unmasked_leakage = 0;  ///< The same without noise.
  /// What an unstable plant's growth reveals in the long run, whatever the noise. It comes on top
  /// of both leakages of stationary noise; those of windowed noise include it, and this is 0.
  double growth_leakage = 0;
  double input_entropy = 0;     ///< Entropy of the input noise; 0 if it is no part of the cost.
  double cost = 0;              ///< leakage − input_weight · input_entropy.
  double gap = 0;               ///< How far the cost may be above the least possible.
  double false_alarm_rate = 0;  ///< The true rate, at the worst step.
  double input_share = 0;       ///< The input noise's share of what is added to the residual.
  Vector distortion;            ///< Each channel's noise standard deviation, at its worst step.
};

/// What a `share` mechanism releases beside the time and the alarm.
struct Sharing {
  std::vector<std::string> shared{};  ///< The channels that leave as they are.
  bool name_sensor = false;           ///< On an alarm, the sensor most to blame leaves too.
  /// In place of the alarm, estimates of the other channels leave, which carry it to a station
  /// that runs the `step` rule.
  bool stand_ins = false;
  double r2 = 0;  ///< The most of a private signal that any eavesdropper of the design recovered.
};

/// All that the plant and the station need. It holds no key.
struct Mechanism {
  Plant plant;
  Predictor predictor;
  double false_alarm = 0;  ///< The detector's rate without noise.
  double threshold = 0;    ///< An alarm is a statistic above this.

  Method method = Method::stream;
  double epsilon = 0;  ///< The allowed rise of the false-alarm rate.
  double input_weight = 0;
  Vector max_distortion;  ///< For each channel, the cap that was applied; infinite if none.

  Noise noise;
  Vector dither;  ///< For each channel, the width of independent uniform noise; mostly 0.
  Vector grid;    ///< For each channel, the power of ten that released values are multiples of;
                  ///< 0 for an input that is sent untouched.
  Figures figures;

  /// The rule that the detector runs, and that `false_alarm` and the promise are about. Set both
  /// with `with_rule`. `threshold` stays that of the plain `step` rule, which needs no others.
  Rule rule{};
  Vector rule_thresholds{};  ///< One for each of the rule's tests.

  Sharing sharing{};  ///< For `share`, whose `noise` is zero.
};

[[nodiscard]] PLANTVEIL_API std::string_view to_string(Method method);
[[nodiscard]] PLANTVEIL_API std::string_view to_string(Eavesdropper eavesdropper);
/// The inverses of `to_string`. They throw InputError with the valid names.
[[nodiscard]] PLANTVEIL_API Method parse_method(std::string_view name);
[[nodiscard]] PLANTVEIL_API Eavesdropper parse_eavesdropper(std::string_view name);

}  // namespace plantveil
