#include "numeric/quadrature.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>

namespace plantveil {
namespace {

using Kronrod = boost::math::quadrature::gauss_kronrod<double, 15>;
using Gauss = boost::math::quadrature::gauss<double, 7>;

/// Narrower than this, rounding in a frequency response outweighs what a panel could resolve.
constexpr double narrowest_panel = 1e-9;

struct Panel {
  double start = 0;
  double end = 0;
  Vector sum{};
  Vector error{};
};

/// Calls visit(frequency, Kronrod weight, Gauss weight) from left to right.
template <class Visit>
void for_each_node(const Panel& panel, Visit visit) {
  const double half = (panel.end - panel.start) / 2;
  const double share = half / std::numbers::pi;
  for (int signed_index = -7; signed_index <= 7; ++signed_index) {
    const auto i = static_cast<std::size_t>(std::abs(signed_index));
    visit(panel.start + half * (1 + std::copysign(Kronrod::abscissa()[i], signed_index)),
          share * Kronrod::weights()[i], i % 2 == 0 ? share * Gauss::weights()[i / 2] : 0.0);
  }
}

Panel integrate_panel(const std::function<Vector(double)>& function, double start, double end) {
  Panel panel{start, end};
  for_each_node(panel, [&](double frequency, double fine, double coarse) {
    const Vector value = function(frequency);
    if (panel.sum.size() == 0) {
      panel.sum = panel.error = Vector::Zero(value.size());
    }
    panel.sum += fine * value;
    panel.error += (fine - coarse) * value;
  });
  panel.error = panel.error.cwiseAbs();
  return panel;
}

/// Whether a pole is so close that the panel's nodes could miss its peak.
bool hides_a_peak(double start, double end, const ComplexVector& poles) {
  return end - start > narrowest_panel && std::ranges::any_of(poles, [&](Complex pole) {
           const double angle = std::abs(std::arg(pole));
           const double aside = std::max({start - angle, angle - end, 0.0});
           return end - start > 16 * std::hypot(aside, 1 - std::abs(pole));
         });
}

std::vector<Panel> first_panels(const std::function<Vector(double)>& function,
                                const ComplexVector& poles, const GridOptions& options) {
  std::vector<Panel> pending;
  const double width = std::numbers::pi / static_cast<double>(options.min_panels);
  for (Index i = 0; i < options.min_panels; ++i) {
    pending.push_back({static_cast<double>(i) * width, static_cast<double>(i + 1) * width});
  }
  std::vector<Panel> panels;
  while (!pending.empty()) {
    const bool room = std::ssize(panels) + std::ssize(pending) < options.max_panels;
    const double start = pending.back().start;
    const double end = pending.back().end;
    pending.pop_back();
    if (room && hides_a_peak(start, end, poles)) {
      pending.push_back({start, (start + end) / 2});
      pending.push_back({(start + end) / 2, end});
    } else {
      panels.push_back(integrate_panel(function, start, end));
    }
  }
  return panels;
}

Vector panel_total(const std::vector<Panel>& panels, Vector Panel::*field) {
  Vector total = Vector::Zero(panels.front().sum.size());
  for (const Panel& panel : panels) {
    total += panel.*field;
  }
  return total;
}

}  // namespace

FrequencyGrid adapt_grid(const std::function<Vector(double)>& function, const ComplexVector& poles,
                         const GridOptions& options) {
  std::vector<Panel> panels = first_panels(function, poles, options);
  while (std::ssize(panels) < options.max_panels) {
    const Eigen::ArrayXd allowed =
        (options.relative_tolerance * panel_total(panels, &Panel::sum).array().abs())
            .max(options.absolute_tolerance);
    Index component = 0;
    if (!((panel_total(panels, &Panel::error).array() - allowed).maxCoeff(&component) > 0)) {
      break;
    }
    Panel& worst = *std::ranges::max_element(panels, {}, [&](const Panel& panel) {
      return panel.end - panel.start > narrowest_panel ? panel.error(component) : 0.0;
    });
    const double middle = (worst.start + worst.end) / 2;
    Panel right = integrate_panel(function, middle, worst.end);
    worst = integrate_panel(function, worst.start, middle);
    panels.push_back(std::move(right));
  }

  std::ranges::sort(panels, {}, &Panel::start);
  FrequencyGrid grid{.nodes = {}, .weights = {}, .mean = panel_total(panels, &Panel::sum)};
  for (const Panel& panel : panels) {
    for_each_node(panel, [&](double frequency, double weight, double /*coarse*/) {
      grid.nodes.push_back(frequency);
      grid.weights.push_back(weight);
    });
  }
  return grid;
}

}  // namespace plantveil
