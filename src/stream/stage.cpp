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

AlarmRow alarm_row(const StageLayout& layout, const StageResult& result, std::string_view time) {
  AlarmRow row{.time = time, .severity = result.severity, .contributions = result.contributions};
  if (result.tested) row.alarm = result.alarm;
  if (result.suspect) row.suspect = layout.sensors.at(*result.suspect);
  return row;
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
