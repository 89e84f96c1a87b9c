// The report of `protect`.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "plantveil/report.hpp"
#include "report/chart_parts.hpp"
#include "summary/figure_text.hpp"
#include "summary/rate_summary.hpp"
#include "summary/share_summary.hpp"

namespace plantveil {
namespace report {
namespace {

constexpr Index most_guess_points = 1500;

std::string recovered_range(const MeasuredR2& r2) {
  return fmt::format("{} (at most {})", summary::recovered_text(r2.value),
                     summary::recovered_text(r2.high));
}

Section guess_section(const Protection& protection) {
  Chart chart{"guess",
              "The secret, and the best guess at it",
              "On rows that neither the model nor the choice of columns has seen. The eavesdropper "
              "was trained with the true values in hand, and gets all that leaves.",
              {},
              true};
  for (const SecretTrial& secret : protection.secrets) {
    View view{
        secret.name,
        {"Row, among those scored"},
        signal_axis(secret.name, protection.mechanism.plant, secret.name),
        {{"The true signal", {}, {}, Colour::truth}, {"The best guess", {}, {}, Colour::masked}}};
    const Index stride = secret.truth.size() / most_guess_points + 1;
    for (Index row = 0; row < secret.truth.size(); row += stride) {
      for (Series& series : view.series) series.x.push_back(static_cast<double>(row + 1));
      view.series[0].y.push_back(secret.truth(row));
      view.series[1].y.push_back(secret.guess(row));
    }
    chart.views.push_back(std::move(view));
  }
  return {"secret", "What an eavesdropper sees", {}, {chart}};
}

Chart sharing_chart(const Protection& protection) {
  const ColumnChoice& choice = protection.choice;
  Series model{"By the model", {0}, {0}, Colour::other};
  for (const RankedColumn& column : choice.ranking) {
    model.x.push_back(model.x.back() + 1);
    model.y.push_back(column.model_r2);
  }
  Series measured{"On the rows kept back", {}, {}, Colour::masked, Stroke::line_and_points};
  for (const SharingPoint& point : protection.curve) {
    measured.x.push_back(static_cast<double>(point.columns));
    measured.y.push_back(std::max(point.r2.value, 0.0));
    measured.low.push_back(std::max(point.r2.low, 0.0));
    measured.high.push_back(std::max(point.r2.high, 0.0));
  }
  const auto chosen = static_cast<double>(protection.mechanism.sharing.shared.size());
  const std::vector<double> ends{0, model.x.back()};
  std::vector<Series> series{
      measured,
      model,
      {"The limit", ends, {choice.max_r2, choice.max_r2}, Colour::guide, Stroke::dashed},
      {"Chosen", {chosen}, {protection.r2}, Colour::truth, Stroke::points}};
  if (protection.noise) {
    const double r2 = std::max(protection.noise->r2.value, 0.0);
    series.push_back(
        {"All columns, with stream noise", ends, {r2, r2}, Colour::extra, Stroke::dashed});
  }
  return {"sharing",
          "What more columns would give away",
          "Columns are added in the order of the table below. A guess that is worse than the mean "
          "is drawn at 0%. For another point, run protect again with another `max_r2`, or name "
          "columns in `share`.",
          {{"",
            {.label = "Columns shared", .from_zero = true},
            rate_axis("Recovered of the secret (R²)"),
            series}},
          true};
}

Section columns_section(const Protection& protection) {
  const ColumnChoice& choice = protection.choice;
  TextTable table{"Each column",
                  {"Column", "Place", "With all before it, by the model", "Leaves or stays"}};
  const auto fate_of = [&](const std::string& name) -> std::string {
    const auto found = std::ranges::find(choice.withheld, name, &WithheldColumn::name);
    return found == choice.withheld.end() ? "Leaves" : "Stays: " + found->reason;
  };
  for (const RankedColumn& column : choice.ranking) {
    table.rows.push_back({column.name, std::to_string(table.rows.size() + 1),
                          summary::recovered_text(column.model_r2), fate_of(column.name)});
  }
  for (const WithheldColumn& column : choice.withheld) {
    if (std::ranges::count(choice.ranking, column.name, &RankedColumn::name) == 0)
      table.rows.push_back({column.name, "", "", fate_of(column.name)});
  }
  return {"columns", "Which columns leave", {}, {sharing_chart(protection)}, {table}};
}

Section comparison_section(const Protection& protection) {
  const NoiseTrial& noise = *protection.noise;
  const Mechanism& mechanism = protection.mechanism;
  const MeasuredR2 r2 =
      std::ranges::max(protection.secrets, {}, [](const auto& each) { return each.r2.value; }).r2;
  const std::string rate = summary::rate_text(protection.alarms);
  const TextTable table{
      "On the rows kept back",
      {"", "share", "stream"},
      {{"Recovered of the secret", recovered_range(r2), recovered_range(noise.r2)},
       {"Columns that leave", fmt::format("{}, as they are", mechanism.sharing.shared.size()),
        fmt::format("{}, with noise", channel_names(mechanism.plant).size())},
       {"Alarm rule", to_string(mechanism.rule) + ", at the plant", "step, at the station"},
       {"Alarms on raw data", rate, summary::rate_text(noise.alarms.unmasked)},
       {"Alarms at the station", rate, summary::rate_text(noise.alarms.masked)}}};
  return {"noise",
          "Beside designed noise",
          {"The method stream sends every column with noise on it, for a station that must run its "
           "own test. Here it has its default settings, and a short search."},
          {},
          {table}};
}

}  // namespace
}  // namespace report

std::string html_protection(const Protection& protection) {
  report::Page page{
      .title = "What may leave the plant",
      .subtitle = fmt::format("The model and the choice of columns come from {} rows, and {} more "
                              "were kept back to check them. Hidden means that at most {} of the "
                              "variance is recovered, and partly hidden at most {}. "
                              "Shared columns leave as they are, so someone who knows more of the "
                              "plant than the log shows may learn more from them.",
                              protection.fitted_rows, protection.audited_rows,
                              summary::percent_text(most_r2_hidden),
                              summary::percent_text(most_r2_partly_hidden)),
      .opening = summary::plain_sentences(protection),
      .warnings = protection.warnings,
      .verdict = protection.secrecy};
  if (!protection.secrets.empty()) page.sections.push_back(report::guess_section(protection));
  page.sections.push_back(report::columns_section(protection));
  if (protection.noise) page.sections.push_back(report::comparison_section(protection));
  return report::to_html(page);
}

}  // namespace plantveil
