#pragma once

#include "plantveil/plant.hpp"

namespace plantveil {

[[noreturn]] void throw_sample_size(const Sample& sample, Index outputs, Index inputs);

inline void require_sample_size(const Sample& sample, Index outputs, Index inputs) {
  if (sample.outputs.size() != outputs || sample.inputs.size() != inputs) {
    throw_sample_size(sample, outputs, inputs);
  }
}

}  // namespace plantveil
