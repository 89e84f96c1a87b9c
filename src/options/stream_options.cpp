#include "options/declared.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil {

Options options_of(LoopOptions& options) {
  return {
      {"period", &options.period,
       "The time between samples, by which gaps are counted: in seconds for dates and epoch times, "
       "else in the time column's unit. 0 takes each row as one step. By default the model's dt, "
       "if the times bear it out"},
  };
}

Options options_of(MaskOptions& options) {
  return {{"seed", &options.seed, "Reproducible noise, which hides nothing. For tests only"}};
}

}  // namespace plantveil
