#include "options/declared.hpp"
#include "plantveil/assess.hpp"

namespace plantveil {

Options options_of(AuditOptions& options) {
  return {
      {"label", &options.label,
       "The logs' column that is not 0 during a fault; by default 'anomaly' or 'fault'"},
      {"normal", &options.normal,
       "The labels of normal rows; by default 0, or a word such as Normal"},
      {"fault_start", &options.fault_start,
       "The row, from 1, at which a fault starts in every log"},
      {"lags", &options.lags, "Rows before and after that the audit's eavesdroppers use"},
  };
}

Options options_of(AssessOptions& options) {
  Options declared{
      {"fault", &options.fault,
       "The size of each fault. By default, the size that is caught 90% of the time without "
       "masking"},
      {"rule", Word{[&options](const std::string& text) { options.rule = parse_rule(text); }},
       "The station's alarm rule, as in detect; by default the mechanism's"},
      {"steps", &options.steps, "How many steps to simulate"},
      {"seed", &options.seed, "Of the simulation"},
      {"confidence", &options.confidence, "Of the intervals"},
      {"threads", &options.threads, "0 uses every core. The results do not depend on it"},
  };
  for (Option& option : options_of(options.audit)) declared.push_back(std::move(option));
  return declared;
}

}  // namespace plantveil
