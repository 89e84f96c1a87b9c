#include "summary/share_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>

#include "io/documents/json.hpp"
#include "summary/audit_summary.hpp"
#include "summary/figure_text.hpp"
#include "summary/rate_summary.hpp"
#include "text/names.hpp"

namespace plantveil::summary {
namespace {

constexpr std::size_t most_reasons_shown = 12;

std::vector<std::string> withheld_names(const ColumnChoice& choice) {
  std::vector<std::string> names;
  names.reserve(choice.withheld.size());
  for (const WithheldColumn& column : choice.withheld) names.push_back(column.name);
  return names;
}

io::Json optional_json(const std::optional<double>& value) {
  return value ? io::json_number(*value) : io::Json();
}

io::Json choice_json(const Mechanism& mechanism, const ColumnChoice& choice, bool target_met) {
  io::Json reasons = io::Json::object();
  for (const WithheldColumn& column : choice.withheld) reasons[column.name] = column.reason;
  io::Json ranking = io::Json::array();
  for (const RankedColumn& column : choice.ranking) {
    ranking.push_back({{"name", column.name},
                       {"model_r2", column.model_r2},
                       {"leakage", io::json_number(column.leakage)}});
  }
  const Sharing& sharing = mechanism.sharing;
  return {{"method", to_string(mechanism.method)},
          {"verdict", secrecy_name(secrecy_of(sharing.r2))},
          {"r2", sharing.r2},
          {"max_r2", choice.max_r2},
          {"target_met", target_met},
          {"shared", sharing.shared},
          {"withheld", withheld_names(choice)},
          {"reasons", reasons},
          {"model_r2", choice.model_r2},
          {"measured_r2", optional_json(choice.measured_r2)},
          {"verdicts_r2", optional_json(choice.verdicts_r2)},
          {"ranking", ranking},
          {"rule", to_string(mechanism.rule)},
          {"name_sensor", sharing.name_sensor},
          {"stand_ins", sharing.stand_ins},
          {"moved_share", optional_json(choice.moved_share)},
          {"false_alarm", mechanism.false_alarm},
          {"epsilon", mechanism.epsilon},
          {"false_alarm_rate", mechanism.figures.false_alarm_rate},
          {"threshold", mechanism.threshold},
          {"eavesdropper", to_string(mechanism.figures.eavesdropper)},
          {"leakage", io::json_number(mechanism.figures.leakage)},
          {"unmasked_leakage", io::json_number(mechanism.figures.unmasked_leakage)}};
}

std::string verdict_sentence(const Mechanism& mechanism, const ColumnChoice& choice) {
  const std::vector<std::string>& secrets = mechanism.plant.private_names;
  const double r2 = mechanism.sharing.r2;
  return fmt::format("{} {} {}: the best eavesdropper recovers {} of {}, {} the limit of {}.",
                     listed(secrets), secrets.size() == 1 ? "is" : "are",
                     secrecy_name(secrecy_of(r2)), recovered_text(r2),
                     secrets.size() == 1 ? "it" : "one of them",
                     r2 <= choice.max_r2 ? "within" : "over", percent_text(choice.max_r2));
}

std::string reasons_text(std::span<const WithheldColumn> columns) {
  std::size_t width = 0;
  for (const WithheldColumn& column : columns) width = std::max(width, column.name.size());
  std::string text;
  for (const auto& [name, reason] : columns)
    text += fmt::format("  {:<{}}  {}\n", name, width, reason);
  return text;
}

std::span<const WithheldColumn> first_withheld(const ColumnChoice& choice) {
  return std::span{choice.withheld}.first(std::min(choice.withheld.size(), most_reasons_shown));
}

std::string columns_text(const Mechanism& mechanism, const ColumnChoice& choice) {
  std::string text = leaving_sentence(mechanism) + "\n";
  if (!choice.withheld.empty()) text += "These stay:\n" + reasons_text(first_withheld(choice));
  if (choice.withheld.size() > most_reasons_shown) {
    text += fmt::format("  and {} more, which `verbose=true` lists.\n",
                        choice.withheld.size() - most_reasons_shown);
  }
  if (!mechanism.sharing.stand_ins) return text;

  std::vector<std::string> estimates = channel_names(mechanism.plant);
  std::erase_if(estimates, [&](const std::string& name) {
    return std::ranges::count(mechanism.sharing.shared, name) > 0;
  });
  if (!estimates.empty()) {
    text += fmt::format("Tell the station that these are estimates, and not measurements: {}.\n",
                        listed(estimates));
  }
  return text +
         fmt::format("To carry the verdict, a shared value moves in {} of simulated normal rows.\n",
                     percent_text(choice.moved_share.value_or(0)));
}

std::string choice_details(const Mechanism& mechanism, const ColumnChoice& choice) {
  std::string text = fmt::format("R² by the model            {}\n", r2_text(choice.model_r2));
  if (choice.measured_r2) {
    text += fmt::format(
        "R² on the choosing rows    {:.3f}; from the verdicts and times alone, {:.3f}\n",
        *choice.measured_r2, choice.verdicts_r2.value_or(0));
  }
  text += fmt::format("Leakage by the model       at most {} nats per step; unmasked, {}\n",
                      number_text(mechanism.figures.leakage),
                      number_text(mechanism.figures.unmasked_leakage));
  const auto others = std::span{choice.withheld}.subspan(first_withheld(choice).size());
  return others.empty() ? text : text + "These stay too:\n" + reasons_text(others);
}

std::string alarms_sentence(const Protection& protection) {
  const MeasuredRate& alarms = protection.alarms;
  if (alarms.rows == 0) return "The detector gave no verdict on the rows kept back.";
  return fmt::format(
      "Expect alarms on about {} of normal rows ({} to {}) under the rule {}, the same as on raw "
      "data.",
      percent_text(alarms.value), percent_text(alarms.low), percent_text(alarms.high),
      to_string(protection.mechanism.rule));
}

}  // namespace

std::string leaving_sentence(const Mechanism& mechanism) {
  const Sharing& sharing = mechanism.sharing;
  std::string_view verdict =
      sharing.name_sensor ? "the alarm, with the sensor to blame" : "the alarm";
  if (sharing.stand_ins) verdict = "estimates of the other channels";
  if (sharing.shared.empty())
    return fmt::format("No column leaves the plant, only the time and {}.", verdict);
  return fmt::format("{} the plant, with the time and {}: {}.",
                     sharing.shared.size() == 1
                         ? "One column leaves"
                         : fmt::format("{} columns leave", sharing.shared.size()),
                     verdict, listed(sharing.shared));
}

std::string share_json(const Design& design) {
  io::Json summary = choice_json(design.mechanism, *design.choice, design.choice->target_met);
  summary.update({{"converged", design.converged},
                  {"seconds", design.seconds},
                  {"notes", design.notes},
                  {"warnings", design.warnings}});
  return io::json_text(summary);
}

std::string share_text(const Design& design) {
  const Mechanism& mechanism = design.mechanism;
  const bool knows_inputs = !mechanism.plant.inputs.empty() && !mechanism.plant.input_process;
  return fmt::format(
      "{}\nThis is by the model{}{}.\n\n{}\nFalse alarms: {} of normal rows under the rule {}, the "
      "same as on raw data.\n",
      verdict_sentence(mechanism, *design.choice),
      knows_inputs ? ", for someone who knows the true inputs" : "",
      design.choice->measured_r2 ? ", and on the log that chose the columns" : "",
      columns_text(mechanism, *design.choice), percent_text(mechanism.false_alarm),
      to_string(mechanism.rule));
}

std::string share_details(const Design& design) {
  return choice_details(design.mechanism, *design.choice);
}

std::string summary_json(const Protection& protection) {
  io::Json secrets = io::Json::array();
  for (const SecretTrial& secret : protection.secrets) {
    secrets.push_back({{"name", secret.name}, {"unseen_r2", r2_json(secret.r2)}});
  }
  io::Json curve = io::Json::array();
  for (const SharingPoint& point : protection.curve) {
    curve.push_back({{"columns", point.columns}, {"unseen_r2", r2_json(point.r2)}});
  }
  io::Json stream;
  if (protection.noise) {
    stream = {{"unseen_r2", r2_json(protection.noise->r2)},
              {"alarms", rates_json(protection.noise->alarms)}};
  }
  io::Json summary = choice_json(protection.mechanism, protection.choice, protection.target_met);
  summary.update({{"fitted_rows", protection.fitted_rows},
                  {"audited_rows", protection.audited_rows},
                  {"private_signals", secrets},
                  {"alarms", rate_json(protection.alarms)},
                  {"curve", curve},
                  {"stream", stream},
                  {"notes", protection.notes},
                  {"warnings", protection.warnings}});
  return io::json_text(summary);
}

std::vector<std::string> plain_sentences(const Protection& protection) {
  return {verdict_sentence(protection.mechanism, protection.choice),
          leaving_sentence(protection.mechanism), alarms_sentence(protection)};
}

std::string summary_text(const Protection& protection) {
  const std::string basis = protection.secrets.empty()
                                ? "It could not be checked on unseen rows."
                                : fmt::format(
                                      "That is the highest of three figures: by the model, on the "
                                      "first {} rows, and on {} rows kept back.",
                                      protection.fitted_rows, protection.audited_rows);
  return fmt::format(
      "{}\n{}\n\n{}\n{}\n", verdict_sentence(protection.mechanism, protection.choice), basis,
      columns_text(protection.mechanism, protection.choice), alarms_sentence(protection));
}

std::string details_text(const Protection& protection) {
  std::string text;
  for (const SecretTrial& secret : protection.secrets) {
    text += fmt::format("R² on the rows kept back   {:.3f} ({:.3f} to {:.3f}) for {}\n",
                        secret.r2.value, secret.r2.low, secret.r2.high, secret.name);
  }
  if (protection.noise) {
    text += fmt::format("The same with stream noise {:.3f}\n", protection.noise->r2.value);
  }
  return text + choice_details(protection.mechanism, protection.choice);
}

}  // namespace plantveil::summary
