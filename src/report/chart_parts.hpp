// Axes and series that several charts share.
#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "plantveil/assess.hpp"
#include "report/page.hpp"

namespace plantveil::report {

/// A rate, in percent and from zero.
[[nodiscard]] Axis rate_axis(std::string label);
[[nodiscard]] Axis step_axis(const Plant& plant);
/// For values in the unit of the plant's signal of this name.
[[nodiscard]] Axis signal_axis(const std::string& label, const Plant& plant,
                               const std::string& signal);

[[nodiscard]] Series curve_series(std::string label, const Curve& curve, Colour colour,
                                  Stroke stroke = Stroke::line);
/// Values at steps 1, 2, …
[[nodiscard]] Series step_series(std::string label, const Vector& values, Colour colour,
                                 Stroke stroke = Stroke::line);
/// The ROC curve of a detector that guesses.
[[nodiscard]] Series chance_series();

/// The outputs, then the inputs.
[[nodiscard]] Matrix channels_of(const Record& record);

/// One point for each item.
template <class Item, class X, class Y>
[[nodiscard]] Series series_of(std::string label, const std::vector<Item>& items, const X& x,
                               const Y& y, Colour colour, Stroke stroke = Stroke::line_and_points) {
  Series series{std::move(label), {}, {}, colour, stroke};
  for (const Item& item : items) {
    series.x.push_back(std::invoke(x, item));
    series.y.push_back(std::invoke(y, item));
  }
  return series;
}

}  // namespace plantveil::report
