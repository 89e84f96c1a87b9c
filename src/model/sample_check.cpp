#include "model/sample_check.hpp"

#include <fmt/core.h>

#include "plantveil/error.hpp"

namespace plantveil {

void throw_sample_size(const Sample& sample, Index outputs, Index inputs) {
  throw InputError(fmt::format(
      "a sample has {} outputs and {} inputs, expected {} and {}. Mark a missing value with NaN",
      sample.outputs.size(), sample.inputs.size(), outputs, inputs));
}

}  // namespace plantveil
