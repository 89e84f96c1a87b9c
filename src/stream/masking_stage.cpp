#include "stream/masking_stage.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "mask/release.hpp"
#include "model/mechanism_parts.hpp"

namespace plantveil {
namespace {

/// The channels that leave.
std::vector<Index> released_channels(const Mechanism& mechanism) {
  if (sends_verdicts(mechanism)) return shared_channels(mechanism);
  std::vector<Index> all(mechanism.grid.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

StageLayout masking_layout(const Mechanism& mechanism, const Release& release) {
  StageLayout layout = stage_layout(mechanism.plant, {});
  for (const Index i : released_channels(mechanism)) {
    layout.columns.push_back({layout.channels[i], mechanism.grid(i)});
  }
  layout.sensors.assign(release.sensors().begin(), release.sensors().end());
  layout.has_verdicts = sends_verdicts(mechanism);
  if (layout.has_verdicts) layout.columns.push_back({alarm_column, 1});
  if (mechanism.sharing.name_sensor) layout.columns.push_back({suspect_column, 0, layout.sensors});
  layout.watched.assign(release.watched().begin(), release.watched().end());
  layout.channels.insert(layout.channels.end(), layout.watched.begin(), layout.watched.end());
  return layout;
}

class MaskingStage final : public Stage {
 public:
  MaskingStage(const Mechanism& mechanism, std::unique_ptr<Release> release)
      : Stage(masking_layout(mechanism, *release)),
        raw_(mechanism.plant),
        release_(std::move(release)),
        channels_(released_channels(mechanism)),
        row_(channels_.size() + 2) {}

  StageResult step(std::span<const double> values, const Listeners& listeners) override {
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    const std::uint64_t withheld = release_->withheld();
    const std::size_t watched = layout().watched.size();
    const auto& [sample, alarm, suspect] =
        release_->step(raw_.fill(values.first(values.size() - watched)), values.last(watched));
    for (const std::string& warning : release_->take_warnings()) listeners.on_warning(warning);

    const Index outputs = sample.outputs.size();
    double* cell = row_.data();
    for (const Index i : channels_)
      *cell++ = i < outputs ? sample.outputs(i) : sample.inputs(i - outputs);
    cell[0] = alarm ? static_cast<double>(*alarm) : missing;
    cell[1] = suspect ? static_cast<double>(*suspect) : missing;
    return {.values = std::span{row_}.first(layout().columns.size()),
            .tested = alarm.has_value(),
            .alarm = alarm.value_or(false),
            .withheld = release_->withheld() - withheld,
            .suspect = suspect};
  }

  void skip(std::uint64_t steps) override { release_->skip(steps); }

  [[nodiscard]] bool misfit() const override { return release_->misfit(); }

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
  std::vector<Index> channels_;
  std::vector<double> row_;  ///< Those channels, the alarm and the suspect.
};

}  // namespace

std::unique_ptr<Stage> masking_stage(const Mechanism& mechanism, const MaskOptions& options) {
  const NoiseKey key = options.seed ? insecure_key(*options.seed) : fresh_key();
  return std::make_unique<MaskingStage>(mechanism, make_release(mechanism, key));
}

}  // namespace plantveil
