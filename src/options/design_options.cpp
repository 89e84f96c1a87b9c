#include "options/declared.hpp"
#include "plantveil/design.hpp"

namespace plantveil {

// The caps on distortion take another form in each front end, and are declared there.
Options options_of(DesignOptions& options) {
  const Word method{[&](const auto& name) { options.method = parse_method(name); },
                    std::string{to_string(options.method)}};
  const Word eavesdropper{
      [&](const auto& name) { options.eavesdropper = parse_eavesdropper(name); }};
  const Word rule{[&](const auto& text) { options.rule = parse_rule(text); },
                  to_string(options.rule)};
  Options declared{
      {"method", method,
       "share, to send some columns as they are; or the noise: stream, window, paper or white"},
      {"false_alarm", &options.false_alarm, "The detector's false-alarm rate without noise"},
      {"epsilon", &options.epsilon, "How much the noise may raise that rate"},
      {"rule", rule,
       "The alarm rule that those rates are for: step, average, cusum, level or auto, as in "
       "detect"},
      {"horizon", &options.horizon, "Steps in a window, for window and paper"},
      {"input_weight", &options.input_weight,
       "The worth of input noise: 1 as in the paper (the default; 0 for white), 0 for none"},
      {"distortion_only", &options.distortion_only,
       "Design for the caps alone, with no limit on false alarms"},
      {"max_leakage", &options.max_leakage,
       "Find the least epsilon that brings leakage under this, in nats per step"},
      {"eavesdropper", eavesdropper,
       "knows-inputs, or masked-only (the default if the model describes its inputs)"},
      {"tolerance", &options.tolerance, "The gap at which to stop, in nats per step"},
      {"max_evaluations", &options.max_evaluations, "Stop after about so many evaluations"},
      {"max_seconds", &options.max_seconds, "Stop after about so many seconds"},
  };
  for (Option& option : options_of(options.sharing)) declared.push_back(std::move(option));
  return declared;
}

}  // namespace plantveil
