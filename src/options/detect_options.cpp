#include "options/declared.hpp"
#include "stream/detecting_stage.hpp"

namespace plantveil {

Options options_of(DetectOptions& options) {
  return {
      {"false_alarm", &options.false_alarm,
       "The rate of false alarms on data without noise. By default the mechanism's, or 0.01 for a "
       "model"},
  };
}

}  // namespace plantveil
