#include "stream/masking_stage.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "mask/release.hpp"

namespace plantveil {
namespace {

std::vector<OutputColumn> masked_columns(const Mechanism& mechanism) {
  std::vector<OutputColumn> columns;
  for (const std::string& name : channel_names(mechanism.plant)) {
    columns.push_back({name, mechanism.grid[std::ssize(columns)]});
  }
  return columns;
}

class MaskingStage final : public Stage {
 public:
  MaskingStage(const Mechanism& mechanism, const NoiseKey& key)
      : Stage(stage_layout(mechanism.plant, masked_columns(mechanism))),
        raw_(mechanism.plant),
        release_(make_release(mechanism, key)),
        row_(layout().columns.size()) {}

  StageResult step(std::span<const double> values, const Listeners& /*listeners*/) override {
    const std::uint64_t withheld = release_->withheld();
    const Sample& released = release_->step(raw_.fill(values));
    std::ranges::copy(released.inputs, std::ranges::copy(released.outputs, row_.begin()).out);
    return {.values = row_, .withheld = release_->withheld() - withheld};
  }

  void skip(std::uint64_t steps) override { release_->skip(steps); }

  [[nodiscard]] StageState state() const override {
    const MaskerState state = release_->state();
    return {state.draws, state.step, {state.memory.begin(), state.memory.end()}};
  }

  void restore(const StageState& state) override {
    release_->restore({release_->state().key, state.draws, state.step,
                       Eigen::Map<const Vector>(state.memory.data(), std::ssize(state.memory))});
  }

 private:
  SampleBuffer raw_;
  std::unique_ptr<Release> release_;
  std::vector<double> row_;
};

}  // namespace

std::unique_ptr<Stage> masking_stage(const Mechanism& mechanism, const MaskOptions& options) {
  return std::make_unique<MaskingStage>(mechanism,
                                        options.seed ? insecure_key(*options.seed) : fresh_key());
}

}  // namespace plantveil
