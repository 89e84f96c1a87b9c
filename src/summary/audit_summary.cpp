#include "summary/audit_summary.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "summary/rate_summary.hpp"

namespace plantveil::summary {

io::Json audit_json(const Audit& audit) {
  io::Json privacy = io::Json::array();
  for (const PrivacyAudit& signal : audit.privacy) {
    io::Json attacks = io::Json::object();
    for (const AttackScore& score : signal.attacks) {
      attacks[score.attack] = {{"unmasked", io::json_number(score.unmasked)},
                               {"masked", io::json_number(score.masked)}};
    }
    privacy.push_back({{"name", signal.name},
                       {"rows", signal.rows},
                       {"promised_r2", io::json_number(signal.promised_r2)},
                       {"r2", attacks}});
  }
  io::Json logs = io::Json::array();
  for (const LogAudit& log : audit.logs) {
    logs.push_back({{"source", log.source},
                    {"false_alarms", rates_json(log.false_alarms)},
                    {"detection", rates_json(log.detection)}});
  }
  return {{"privacy", privacy},
          {"promised_false_alarms",
           {{"unmasked", audit.promised_unmasked_rate}, {"masked", audit.promised_masked_rate}}},
          {"false_alarms", rates_json(audit.false_alarms)},
          {"detection", rates_json(audit.detection)},
          {"logs", logs},
          {"notes", audit.notes},
          {"warnings", audit.warnings}};
}

std::string summary_json(const Audit& audit) {
  return io::json_text(audit_json(audit));
}

std::string summary_text(const Audit& audit) {
  std::string text =
      fmt::format("Audit on {}; its eavesdroppers see the masked columns only\n",
                  audit.logs.size() == 1 ? audit.logs.front().source
                                         : fmt::format("{} logs", audit.logs.size()));
  const auto line = [&](std::string_view label, std::string_view unmasked,
                        std::string_view masked) {
    text += fmt::format("  {:<28}{:<28}{}\n", label, unmasked, masked);
  };
  line("", "unmasked", "masked");
  for (const PrivacyAudit& signal : audit.privacy) {
    text += fmt::format("  R² of {}, on {} rows\n", signal.name, signal.rows);
    for (const AttackScore& score : signal.attacks) {
      line(fmt::format("  {} eavesdropper", score.attack), fmt::format("{:.3f}", score.unmasked),
           fmt::format("{:.3f}", score.masked));
    }
    line("  the design says", "", fmt::format("{:.3f}", signal.promised_r2));
  }
  if (const auto& rates = audit.false_alarms) {
    text += fmt::format("  Alarms on {} normal rows\n", rates->masked.rows);
    line("  measured (95% interval)", rate_text(rates->unmasked), rate_text(rates->masked));
    line("  the design allows", fmt::format("{:.2f}%", 100 * audit.promised_unmasked_rate),
         fmt::format("{:.2f}%", 100 * audit.promised_masked_rate));
  }
  if (const auto& rates = audit.detection) {
    text += fmt::format("  Alarms on {} faulty rows\n", rates->masked.rows);
    line("  measured (95% interval)", rate_text(rates->unmasked), rate_text(rates->masked));
  }
  for (const std::string& note : audit.notes) text += fmt::format("  {}\n", note);
  return text;
}

}  // namespace plantveil::summary
