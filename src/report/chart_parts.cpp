#include "report/chart_parts.hpp"

#include <fmt/core.h>

#include <numeric>

#include "numeric/linalg.hpp"

namespace plantveil::report {

Axis rate_axis(std::string label) {
  return {.label = std::move(label), .percent = true, .from_zero = true};
}

Axis step_axis(const Plant& plant) {
  return {plant.dt.value_or(1) == 1 ? "Step" : fmt::format("Step (sample period {:g})", *plant.dt)};
}

Axis signal_axis(const std::string& label, const Plant& plant, const std::string& signal) {
  const auto unit = plant.units.find(signal);
  return {fmt::format("{} ({})", label, unit == plant.units.end() ? "model units" : unit->second)};
}

Series curve_series(std::string label, const Curve& curve, Colour colour, Stroke stroke) {
  return {std::move(label), curve.x, curve.y, colour, stroke};
}

Series step_series(std::string label, const Vector& values, Colour colour, Stroke stroke) {
  std::vector<double> steps(static_cast<std::size_t>(values.size()));
  std::iota(steps.begin(), steps.end(), 1.0);
  return {std::move(label), std::move(steps), {values.begin(), values.end()}, colour, stroke};
}

Series chance_series() {
  return {"Guessing", {0, 1}, {0, 1}, Colour::guide, Stroke::dashed};
}

Matrix channels_of(const Record& record) {
  return side_by_side(record.outputs, record.inputs);
}

}  // namespace plantveil::report
