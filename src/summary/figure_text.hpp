// Figures as a person reads them, in summaries and in the report.
#pragma once

#include <string>

#include "plantveil/assess.hpp"

namespace plantveil::summary {

/// Three significant digits: "0.0995", "12.3", "1230", "1.5e-07". "unbounded" for infinity.
[[nodiscard]] std::string number_text(double value);

/// A share of 1, with enough digits to tell it from 0% and from 100%: "3%", "14.9%", "99.97%".
[[nodiscard]] std::string percent_text(double share);

/// R² as a percentage. An estimate that is no better than the mean recovers "0%".
[[nodiscard]] std::string recovered_text(double r2);

/// R² in the same way: "0.733", "0.9997".
[[nodiscard]] std::string r2_text(double r2);

using FigureFormat = std::string (*)(double);

/// "3.01% (2.93% to 3.09%)", or "too rare".
[[nodiscard]] std::string interval_text(const Simulated& figure, FigureFormat format);

/// A mean delay is unknown if even one trial ended with no alarm.
[[nodiscard]] std::string delay_text(const Simulated& delay);

/// The value, and the unit of the plant's signal of this name if it has one.
[[nodiscard]] std::string with_unit(double value, const Plant& plant, const std::string& signal);

/// "a bias on y1", or "the model's fault1".
[[nodiscard]] std::string fault_text(const Plant& plant, const std::string& name);

}  // namespace plantveil::summary
