#include "summary/fit_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "summary/figure_text.hpp"
#include "summary/rate_summary.hpp"
#include "text/names.hpp"

namespace plantveil::summary {
namespace {

// In the order of Quirk.
constexpr std::array quirk_names{"stepped", "binary", "held", "constant", "related"};

// What several columns with each quirk do.
constexpr std::array quirk_texts{"move in coarse steps", "take only two values",
                                 "hold their values between readings", "are constant",
                                 "follow from other columns or from earlier rows"};

/// The findings on the columns that are sent, or on the others: one group for each quirk.
std::vector<std::vector<Finding>> grouped_findings(const Fit& fit, bool sent) {
  std::vector<std::vector<Finding>> groups(quirk_texts.size());
  for (const Finding& finding : fit.findings) {
    if (finding.sent == sent) groups.at(static_cast<std::size_t>(finding.quirk)).push_back(finding);
  }
  std::erase_if(groups, [](const auto& group) { return group.empty(); });
  return groups;
}

std::string_view quirk_text(const std::vector<Finding>& group) {
  return quirk_texts.at(static_cast<std::size_t>(group.front().quirk));
}

std::string column_list(const std::vector<Finding>& group) {
  std::vector<std::string> names;
  names.reserve(group.size());
  for (const Finding& finding : group) names.push_back(finding.column);
  return fmt::format("{}", fmt::join(names, ", "));
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string prediction_line(const Fit& fit) {
  const auto [least, most] = std::ranges::minmax(fit.outputs, {}, &OutputFit::r2);
  const auto share = [](const OutputFit& output) {
    return fmt::format("{} of {}", percent_text(std::max(0.0, output.r2)), output.name);
  };
  return fmt::format("One row ahead, it predicts {}.\n",
                     fit.outputs.size() == 1
                         ? share(least)
                         : fmt::format("between {} and {}", share(least), share(most)));
}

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
  std::string text =
      fit.warnings.empty()
          ? "The model is ready for design.\n"
          : fmt::format(
                "The model needs care: read the {} before you rely on it.\n",
                fit.warnings.size() == 1 ? "warning" : counted(fit.warnings.size(), "warning"));
  text += fmt::format("It comes from {} rows", fit.rows);
  if (fit.stretches > 1) text += fmt::format(" in {} stretches", fit.stretches);
  if (plant.dt) text += fmt::format(", with a sample period of {:g}", *plant.dt);
  text += ". " + prediction_line(fit);
  text += fmt::format("False alarms: {} of held-out rows, where {} was asked for.\n",
                      rate_text(fit.rate), percent_text(fit.false_alarm));

  text +=
      fmt::format("\n  private   {}\n  outputs   {}\n", private_line(plant), listed(plant.outputs));
  if (!plant.inputs.empty()) {
    text += fmt::format("  inputs    {} (the eavesdropper is taken not to know them)\n",
                        listed(plant.inputs));
  }
  if (const auto unsent = std::ranges::count(fit.findings, false, &Finding::sent); unsent > 0) {
    text += fmt::format("  not sent  {}; the notes say why\n",
                        counted(static_cast<std::size_t>(unsent), "column"));
  }
  const auto groups = grouped_findings(fit, true);
  if (!groups.empty()) {
    text += "\nColumns that could give the noise away, which design allows for, are those that\n";
  }
  for (const auto& group : groups) {
    text += fmt::format("  {}: {}\n", quirk_text(group), column_list(group));
  }
  return text;
}

std::string details_text(const Fit& fit) {
  std::string text =
      fmt::format("Model of order {} with {} states\n", fit.order, fit.plant.A.rows());
  text += "\nPrediction one step ahead, on held-out rows\n" + output_table(fit);
  text += fmt::format(
      "\nFalse alarms on held-out rows for a nominal {:g}%, with 95% intervals\n"
      "  at the model's threshold, {:<9.4g}{}\n"
      "  at the calibrated one,    {:<9.4g}{}\n",
      100 * fit.false_alarm, fit.model_threshold, rate_text(fit.uncalibrated_rate), fit.threshold,
      rate_text(fit.rate));
  if (!fit.findings.empty()) text += "\nFindings, column by column\n";
  for (const Finding& finding : fit.findings) text += fmt::format("  {}\n", finding.note);
  return text;
}

std::vector<std::string> notes_of(const Fit& fit) {
  std::vector<std::string> notes;
  for (const auto& group : grouped_findings(fit, false)) {
    notes.push_back(group.size() == 1
                        ? group.front().note
                        : fmt::format("{} columns {}, and are not sent, since their noise would be "
                                      "plain to see: {}.",
                                      group.size(), quirk_text(group), column_list(group)));
  }
  notes.insert(notes.end(), fit.notes.begin(), fit.notes.end());
  return notes;
}

}  // namespace plantveil::summary
