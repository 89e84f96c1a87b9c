#include "options/declared.hpp"
#include "stream/detecting_stage.hpp"

namespace plantveil {

Options options_of(DetectOptions& options) {
  const Word rule{[&](const auto& text) { options.rule = parse_rule(text); }};
  return {
      {"false_alarm", &options.false_alarm,
       "The rate of false alarms on data without noise. By default the mechanism's, or 0.01 for a "
       "model"},
      {"rule", rule,
       "When to alarm: step, average, cusum, level, several of those with commas, or auto, which "
       "suits most plants. By default the mechanism's, or step for a model"},
      {"on_delay", &options.on_delay, "Further rows above the threshold before an alarm starts"},
      {"off_delay", &options.off_delay, "Rows below the threshold for which an alarm stays on"},
      {"off", &options.off,
       "No verdict while this holds, as in 'speed < 5', in place of the model's conditions; or "
       "none"},
      {"explain", &options.explain,
       "Add the deciding test, its statistic and threshold, and each sensor's contribution"},
  };
}

}  // namespace plantveil
