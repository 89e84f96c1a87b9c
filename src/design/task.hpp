// What the methods are asked, and what they answer.
#pragma once

#include <optional>
#include <vector>

#include "design/solver.hpp"
#include "numeric/quadrature.hpp"

namespace plantveil {

struct Task {
  Mechanism mechanism;  ///< Complete but for its noise and its figures.
  Eavesdropper eavesdropper = Eavesdropper::knows_inputs;
  Index horizon = 1;  ///< The steps that have constraints of their own; 1 for stationary noise.
  Limits limits;
  double tolerance = 0;

  std::vector<Index> hiding;    ///< The channels whose shared noise hides the private output.
  std::vector<Index> entropic;  ///< The inputs whose noise is valued for its entropy.
  Vector white;  ///< For each channel, the deviation of white noise that is already decided.
};

struct Outcome {
  Noise noise;
  /// On the cost of any noise of this kind; −∞ without a certificate. Nothing if there was no
  /// choice to make.
  std::optional<double> dual_bound{};
  bool converged = true;
};

/// What one design leaves for the next of the same plant and options but for ε.
struct WarmStart {
  Solution solution{};
  FrequencyGrid grid{};
};

/// `window` and `paper`.
[[nodiscard]] Outcome design_window(const Task& task, WarmStart& warm, Monitor& monitor);
[[nodiscard]] Outcome design_stream(const Task& task, WarmStart& warm, Monitor& monitor);
[[nodiscard]] Outcome design_white(const Task& task, Monitor& monitor);

}  // namespace plantveil
