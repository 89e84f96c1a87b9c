#include "summary/fit_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "summary/rate_summary.hpp"
#include "text/names.hpp"

namespace plantveil::summary {
namespace {

// In the order of Quirk.
constexpr std::array quirk_names{"stepped", "binary", "held", "constant", "related"};

std::string private_line(const Plant& plant) {
  const std::vector<std::string> channels = channel_names(plant);
  std::vector<std::string> parts;
  for (const std::string& name : plant.private_names) {
    const bool sent = std::ranges::find(channels, name) != channels.end();
    parts.push_back(fmt::format("{} ({})", name, sent ? "sent, masked" : "never sent"));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string output_table(const Fit& fit) {
  std::size_t width = 8;
  for (const OutputFit& output : fit.outputs) width = std::max(width, output.name.size());
  std::string text = fmt::format("  {:<{}}  {:>6}  {:>11}  {:>13}\n", "output", width, "R²",
                                 "residual sd", "whiteness (p)");
  for (const OutputFit& output : fit.outputs) {
    text += fmt::format("  {:<{}}  {:>6.3f}  {:>11.3g}  {:>13.3f}\n", output.name, width, output.r2,
                        output.residual_deviation, output.whiteness);
  }
  return text + fmt::format("  The largest autocorrelation of a residual is {:.2f}.\n",
                            fit.residual_autocorrelation);
}

}  // namespace

std::string summary_json(const Fit& fit) {
  const Plant& plant = fit.plant;
  io::Json orders = io::Json::array();
  for (const OrderScore& score : fit.orders) {
    orders.push_back({{"order", score.order}, {"loss", io::json_number(score.loss)}});
  }
  io::Json quality = io::Json::array();
  for (const OutputFit& output : fit.outputs) {
    quality.push_back({{"name", output.name},
                       {"r2", output.r2},
                       {"residual_deviation", output.residual_deviation},
                       {"whiteness", output.whiteness}});
  }
  io::Json findings = io::Json::array();
  for (const Finding& finding : fit.findings) {
    findings.push_back({{"column", finding.column},
                        {"quirk", quirk_names.at(static_cast<std::size_t>(finding.quirk))},
                        {"sent", finding.sent},
                        {"note", finding.note}});
  }
  return io::json_text({{"outputs", plant.outputs},
                        {"inputs", plant.inputs},
                        {"private_names", plant.private_names},
                        {"dt", plant.dt ? io::Json(*plant.dt) : io::Json()},
                        {"order", fit.order},
                        {"states", plant.A.rows()},
                        {"orders", orders},
                        {"rows", fit.rows},
                        {"stretches", fit.stretches},
                        {"missing_cells", fit.missing_cells},
                        {"quality", quality},
                        {"residual_autocorrelation", fit.residual_autocorrelation},
                        {"false_alarm", fit.false_alarm},
                        {"threshold", fit.threshold},
                        {"held_out_rate", rate_json(fit.rate)},
                        {"model_threshold", fit.model_threshold},
                        {"uncalibrated_rate", rate_json(fit.uncalibrated_rate)},
                        {"findings", findings},
                        {"notes", fit.notes},
                        {"warnings", fit.warnings}});
}

std::string summary_text(const Fit& fit) {
  const Plant& plant = fit.plant;
  std::string text = fmt::format("Model of order {} with {} states, from {} rows", fit.order,
                                 plant.A.rows(), fit.rows);
  if (fit.stretches > 1) text += fmt::format(" in {} stretches", fit.stretches);
  if (plant.dt) text += fmt::format(", with a sample period of {:g}", *plant.dt);
  text += fmt::format("\n  outputs  {}\n", listed(plant.outputs));
  if (!plant.inputs.empty()) {
    text += fmt::format("  inputs   {} (the eavesdropper is taken not to know them)\n",
                        listed(plant.inputs));
  }
  text += fmt::format("  private  {}\n", private_line(plant));
  text += "\nPrediction one step ahead, on held-out rows\n" + output_table(fit);
  text += fmt::format(
      "\nFalse alarms on held-out rows for a nominal {:g}%, with 95% intervals\n"
      "  at the model's threshold, {:<9.4g}{}\n"
      "  at the calibrated one,    {:<9.4g}{}\n",
      100 * fit.false_alarm, fit.model_threshold, rate_text(fit.uncalibrated_rate), fit.threshold,
      rate_text(fit.rate));
  if (!fit.findings.empty()) text += "\nColumns that could give the noise away\n";
  for (const Finding& finding : fit.findings) text += fmt::format("  {}\n", finding.note);
  return text;
}

}  // namespace plantveil::summary
