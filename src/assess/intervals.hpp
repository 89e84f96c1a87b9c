// Confidence intervals from independent runs. They hold however steps within a run are correlated.
#pragma once

#include <functional>
#include <iterator>

#include "plantveil/assess.hpp"

namespace plantveil {

/// The mean of the runs' values, with Student's interval.
[[nodiscard]] Simulated mean_of_runs(const Vector& values, double confidence);

/// The share of `trials` that were `events`, over all runs. The interval is never narrower than
/// Wilson's for independent trials, so it stays honest where events are few. NaN with no trials.
[[nodiscard]] Simulated share_of_runs(const Vector& events, const Vector& trials,
                                      double confidence);

/// The figure and its interval, seen through a monotone function.
[[nodiscard]] Simulated mapped(const Simulated& figure, const std::function<double(double)>& map);

/// A figure that the runs were too short to give.
[[nodiscard]] Simulated too_rare();

/// One number from each run.
template <class Runs, class Field>
[[nodiscard]] Vector from_each(const Runs& runs, const Field& field) {
  Vector values(std::ssize(runs));
  Index i = 0;
  for (const auto& run : runs) values(i++) = static_cast<double>(std::invoke(field, run));
  return values;
}

}  // namespace plantveil
