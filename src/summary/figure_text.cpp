#include "summary/figure_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace plantveil::summary {
namespace {

/// Three significant digits, and one more for each leading 9.
int share_digits(double share) {
  if (!(share > 0.99 && share < 1)) return 3;
  return std::clamp(static_cast<int>(std::ceil(-std::log10(1 - share))), 3, 6);
}

}  // namespace

std::string number_text(double value) {
  if (std::isnan(value)) return "unknown";
  if (std::isinf(value)) return "unbounded";
  const double size = std::abs(value);
  return size >= 999.5 && size < 1e7 ? fmt::format("{:.0f}", value) : fmt::format("{:.3g}", value);
}

std::string percent_text(double share) {
  return fmt::format("{:.{}g}%", 100 * share, share_digits(share));
}

std::string recovered_text(double r2) {
  return r2 < 0.0005 ? "0%" : percent_text(r2);
}

std::string r2_text(double r2) {
  return fmt::format("{:.{}g}", r2, share_digits(r2));
}

std::string interval_text(const Simulated& figure, FigureFormat format) {
  if (std::isnan(figure.value)) return "too rare";
  return fmt::format("{} ({} to {})", format(figure.value), format(figure.low),
                     format(figure.high));
}

std::string delay_text(const Simulated& delay) {
  return std::isnan(delay.value) ? "a trial had none; raise `steps`"
                                 : interval_text(delay, number_text);
}

std::string with_unit(double value, const Plant& plant, const std::string& signal) {
  const auto unit = plant.units.find(signal);
  if (unit == plant.units.end() || !std::isfinite(value)) return number_text(value);
  return number_text(value) + " " + unit->second;
}

std::string fault_text(const Plant& plant, const std::string& name) {
  return (plant.fault_output.cols() > 0 ? "the model's " : "a bias on ") + name;
}

}  // namespace plantveil::summary
