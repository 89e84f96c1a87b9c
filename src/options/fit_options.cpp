#include "options/declared.hpp"
#include "plantveil/fit.hpp"

namespace plantveil {

Options options_of(FitOptions& options) {
  return {
      {"private_names", &options.private_names,
       "Columns to hide; never sent, unless also named in `outputs` or `inputs`", true},
      {"outputs", &options.outputs,
       "Columns to send and test, as a,b or 1-22; by default all the others"},
      {"inputs", &options.inputs, "Columns to send that drive the plant"},
      {"ignored", &options.ignored, "Columns to leave out, such as fault labels"},
      {"off", &options.off,
       "The plant is off while this holds, as in 'speed < 5': such rows are not fitted or tested"},
      {"order", &options.order,
       "Past rows that a prediction uses; by default chosen on held-out rows"},
      {"feedthrough", &options.feedthrough, "Inputs act on the outputs of their own row"},
      {"dt", &options.dt, "Sample period; by default from the times"},
      {"resample", &options.resample,
       "How readings become samples: hold, mean or latest, or NAME=hold for one column"},
      {"max_age", &options.max_age, "How long a reading may be held, in the unit of the times"},
      {"false_alarm", &options.false_alarm, "The rate at which the summary tries the detector"},
  };
}

}  // namespace plantveil
