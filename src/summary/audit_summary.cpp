#include "summary/audit_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>
#include <vector>

#include "summary/exposure_summary.hpp"
#include "summary/figure_text.hpp"
#include "summary/rate_summary.hpp"

namespace plantveil::summary {

namespace {

template <class T>
io::Json or_null(const std::optional<T>& value) {
  return value ? io::Json(*value) : io::Json();
}

io::Json privacy_json(const PrivacyAudit& signal) {
  io::Json attacks = io::Json::object();
  io::Json intervals = io::Json::object();
  for (const AttackScore& score : signal.attacks) {
    attacks[score.attack] = {{"unmasked", io::json_number(score.unmasked)},
                             {"masked", io::json_number(score.masked)}};
    intervals[score.attack] = {{"unmasked", r2_json(score.unmasked_r2)},
                               {"masked", r2_json(score.masked_r2)}};
  }
  io::Json giveaways = io::Json::array();
  for (const Giveaway& giveaway : signal.giveaways) {
    giveaways.push_back(
        {{"what", giveaway.what}, {"columns", giveaway.columns}, {"r2", giveaway.r2}});
  }
  io::Json accuracy;
  if (const auto& found = signal.balanced_accuracy) {
    accuracy = {
        {"levels", found->levels}, {"unmasked", found->unmasked}, {"masked", found->masked}};
  }
  return {{"name", signal.name},
          {"verdict", secrecy_name(signal.secrecy)},
          {"rows", signal.rows},
          {"promised_r2", io::json_number(signal.promised_r2)},
          {"best_attack", signal.best_attack},
          {"best_r2",
           {{"unmasked", r2_json(signal.unmasked_r2)}, {"masked", r2_json(signal.masked_r2)}}},
          {"r2", attacks},
          {"r2_intervals", intervals},
          {"clock_r2", signal.clock_r2 ? r2_json(*signal.clock_r2) : io::Json()},
          {"balanced_accuracy", accuracy},
          {"giveaways", giveaways},
          {"independent_values", signal.independent_values},
          {"too_short", signal.too_short}};
}

io::Json spans_json(const std::vector<Event>& events) {
  io::Json list = io::Json::array();
  for (const Event& event : events) {
    std::vector<std::string> blamed;
    blamed.reserve(event.sensors.size());
    for (const Blame& blame : event.sensors) blamed.push_back(blame.sensor);
    list.push_back({{"first", event.start.row}, {"last", event.end.row}, {"sensors", blamed}});
  }
  return list;
}

io::Json log_json(const LogAudit& log) {
  io::Json faults = io::Json::array();
  for (const LabelledFault& fault : log.faults) {
    faults.push_back(
        {{"first", fault.first},
         {"last", fault.last},
         {"delay",
          {{"unmasked", or_null(fault.unmasked_delay)}, {"masked", or_null(fault.masked_delay)}}}});
  }
  return {
      {"source", log.source},
      {"rows", log.rows},
      {"false_alarms", rates_json(log.false_alarms)},
      {"detection", rates_json(log.detection)},
      {"faults", faults},
      {"events",
       {{"unmasked", spans_json(log.unmasked_events)}, {"masked", spans_json(log.masked_events)}}}};
}

std::string caught_text(const Audit& audit, std::optional<Index> LabelledFault::*side) {
  const auto [faults, caught, delay] = caught_faults(audit, side);
  if (caught == 0) return fmt::format("0 of {}", faults);
  return fmt::format("{} of {}, median delay {}", caught, faults, delay);
}

}  // namespace

CaughtFaults caught_faults(const Audit& audit, std::optional<Index> LabelledFault::*side) {
  std::vector<Index> delays;
  Index faults = 0;
  for (const LogAudit& log : audit.logs) {
    faults += std::ssize(log.faults);
    for (const LabelledFault& fault : log.faults) {
      if (fault.*side) delays.push_back(*(fault.*side));
    }
  }
  std::ranges::sort(delays);
  return {faults, std::ssize(delays), delays.empty() ? 0 : delays[delays.size() / 2]};
}

io::Json r2_json(const MeasuredR2& r2) {
  return {{"value", io::json_number(r2.value)},
          {"low", io::json_number(r2.low)},
          {"high", io::json_number(r2.high)}};
}

std::string measured_r2_text(const MeasuredR2& r2) {
  return fmt::format("{:.3f} ({:.3f} to {:.3f})", r2.value, r2.low, r2.high);
}

io::Json audit_json(const Audit& audit) {
  io::Json privacy = io::Json::array();
  for (const PrivacyAudit& signal : audit.privacy) privacy.push_back(privacy_json(signal));
  io::Json logs = io::Json::array();
  for (const LogAudit& log : audit.logs) logs.push_back(log_json(log));
  return {{"privacy", privacy},
          {"promised_false_alarms",
           {{"unmasked", audit.promised_unmasked_rate}, {"masked", audit.promised_masked_rate}}},
          {"false_alarms", rates_json(audit.false_alarms)},
          {"detection", rates_json(audit.detection)},
          {"unmasked_detection_at_equal_false_alarms",
           or_null(audit.unmasked_detection_at_equal_false_alarms)},
          {"survival", survival_json(audit.survivors)},
          {"logs", logs},
          {"notes", audit.notes},
          {"warnings", audit.warnings}};
}

std::string summary_json(const Audit& audit) {
  return io::json_text(audit_json(audit));
}

std::string summary_text(const Audit& audit) {
  std::string text =
      fmt::format("Audit on {}; its eavesdroppers see all that leaves the plant\n",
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
      line(fmt::format("  {} eavesdropper", score.attack), measured_r2_text(score.unmasked_r2),
           measured_r2_text(score.masked_r2));
    }
    if (signal.clock_r2) line("  the clock alone", "", measured_r2_text(*signal.clock_r2));
    line("  the design says", "", fmt::format("{:.3f}", signal.promised_r2));
    if (const auto& accuracy = signal.balanced_accuracy) {
      line("  balanced accuracy", percent_text(accuracy->unmasked), percent_text(accuracy->masked));
    }
    for (const Giveaway& giveaway : signal.giveaways) {
      text += fmt::format("    {:.3f} from only {}\n", giveaway.r2, giveaway.what);
    }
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
    if (const auto& equal = audit.unmasked_detection_at_equal_false_alarms) {
      line("  at equal false alarms", percent_text(*equal), percent_text(rates->masked.value));
    }
    line("  faults with any alarm", caught_text(audit, &LabelledFault::unmasked_delay),
         caught_text(audit, &LabelledFault::masked_delay));
  }
  for (const std::string& note : audit.notes) text += fmt::format("  {}\n", note);
  return text;
}

}  // namespace plantveil::summary
