#include "live/stage.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "io/documents.hpp"

namespace plantveil::live {
namespace {

Vector vector_of(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

Sample sample_for(const Plant& plant) {
  return {Vector(std::ssize(plant.outputs)), Vector(std::ssize(plant.inputs))};
}

const Sample& fill_sample(Sample& sample, std::span<const double> values) {
  const auto inputs = values.begin() + sample.outputs.size();
  std::copy(values.begin(), inputs, sample.outputs.data());
  std::copy(inputs, values.end(), sample.inputs.data());
  return sample;
}

StageLayout layout_for(const Plant& plant, std::string fingerprint, std::vector<Column> columns) {
  return {std::move(fingerprint),
          {.dt = plant.dt,
           .outputs = plant.outputs,
           .inputs = plant.inputs,
           .private_names = plant.private_names},
          channel_names(plant),
          std::move(columns)};
}

StageLayout masking_layout(const Mechanism& mechanism) {
  StageLayout layout = layout_for(mechanism.plant, io::mechanism_checksum(mechanism), {});
  for (const std::string& name : layout.channels) {
    layout.columns.push_back({name, io::GridFormat{mechanism.grid[std::ssize(layout.columns)]}});
  }
  return layout;
}

class MaskingStage final : public Stage {
 public:
  MaskingStage(Mechanism mechanism, const NoiseKey& key)
      : Stage(masking_layout(mechanism)),
        raw_(sample_for(mechanism.plant)),
        mechanism_(std::move(mechanism)),
        key_(key) {}

  void start(const std::optional<StageState>& saved) override {
    if (saved) {
      masker_.emplace(*mechanism_,
                      MaskerState{key_, saved->draws, saved->step, vector_of(saved->memory)});
    } else {
      masker_.emplace(*mechanism_, key_);
    }
    mechanism_.reset();
  }

  StageResult step(std::uint64_t missed, std::span<const double> values) override {
    if (missed > 0) masker_->skip(missed);
    const std::uint64_t withheld = masker_->withheld();
    const Sample& masked = masker_->step(fill_sample(raw_, values));
    released_.assign(masked.outputs.begin(), masked.outputs.end());
    released_.insert(released_.end(), masked.inputs.begin(), masked.inputs.end());
    return {.values = released_, .withheld = masker_->withheld() - withheld};
  }

  [[nodiscard]] StageState state() const override {
    const MaskerState state = masker_->state();
    return {state.draws, state.step, {state.memory.begin(), state.memory.end()}};
  }

 private:
  Sample raw_;
  std::optional<Mechanism> mechanism_;  // Until the start.
  NoiseKey key_;
  std::optional<Masker> masker_;
  std::vector<double> released_;
};

class DetectingStage final : public Stage {
 public:
  // The detector's state depends on the model alone, so it outlives a change of noise.
  DetectingStage(const Plant& plant, Detector detector)
      : Stage(layout_for(plant, checksum_of(io::plant_text(plant)),
                         {{"z", io::GridFormat{}}, {"alarm", io::GridFormat{1}}})),
        sample_(sample_for(plant)),
        detector_(std::move(detector)) {}

  void start(const std::optional<StageState>& saved) override {
    if (saved) detector_.restore({vector_of(saved->memory)});
  }

  StageResult step(std::uint64_t missed, std::span<const double> values) override {
    if (missed > 0) detector_.skip(missed);
    const bool starting = detector_.starting();
    const Verdict verdict = detector_.step(fill_sample(sample_, values));
    const bool alarm = verdict.alarm.value_or(false);
    verdict_ = {verdict.z, alarm ? 1.0 : 0.0};
    if (!verdict.alarm) verdict_.fill(std::numeric_limits<double>::quiet_NaN());
    return {.values = verdict_, .alarm = alarm, .starting = starting && !verdict.alarm};
  }

  [[nodiscard]] StageState state() const override {
    const Vector values = detector_.state().values;
    return {.memory = {values.begin(), values.end()}};
  }

 private:
  Sample sample_;
  Detector detector_;
  std::array<double, 2> verdict_{};
};

}  // namespace

std::unique_ptr<Stage> masking_stage(Mechanism mechanism, const NoiseKey& key) {
  return std::make_unique<MaskingStage>(std::move(mechanism), key);
}

std::unique_ptr<Stage> detecting_stage(const Plant& plant, Detector detector) {
  return std::make_unique<DetectingStage>(plant, std::move(detector));
}

}  // namespace plantveil::live
