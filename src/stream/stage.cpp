#include "stream/stage.hpp"

#include <algorithm>
#include <utility>

namespace plantveil {

StageLayout stage_layout(const Plant& plant, std::vector<OutputColumn> columns) {
  return {{.dt = plant.dt,
           .outputs = plant.outputs,
           .inputs = plant.inputs,
           .private_names = plant.private_names,
           .units = plant.units,
           .recording = plant.recording},
          channel_names(plant),
          std::move(columns)};
}

SampleBuffer::SampleBuffer(const Plant& plant)
    : sample_{Vector(plant.C.rows()), Vector(plant.B.cols())} {}

const Sample& SampleBuffer::fill(std::span<const double> values) {
  const auto inputs = values.begin() + sample_.outputs.size();
  std::copy(values.begin(), inputs, sample_.outputs.data());
  std::copy(inputs, values.end(), sample_.inputs.data());
  return sample_;
}

}  // namespace plantveil
