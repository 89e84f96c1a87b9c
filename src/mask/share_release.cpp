#include "mask/share_release.hpp"

#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "mask/stand_ins.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/detector.hpp"

namespace plantveil {
namespace {

/// The raw sample goes to the detector alone. All else sees the shared channels and the verdict,
/// which is the whole of the guarantee.
class ShareRelease final : public Release {
 public:
  explicit ShareRelease(const Mechanism& mechanism)
      // Stand-ins carry the verdict that the station itself would reach on raw data.
      : detector_(mechanism.sharing.stand_ins ? Detector{mechanism.plant, mechanism.false_alarm}
                                              : Detector{mechanism}),
        shared_(shared_channels(mechanism)),
        name_sensor_(mechanism.sharing.name_sensor),
        unwatched_(detector_.watched().size(), missing),
        released_{{Vector(mechanism.plant.C.rows()), Vector(mechanism.plant.B.cols())}} {
    if (mechanism.sharing.stand_ins) stand_ins_.emplace(mechanism);
  }

  const Released& step(const Sample& raw, std::span<const double> watched) override {
    released_.alarm = detector_.step(raw, watched.empty() ? unwatched_ : watched).alarm;
    released_.suspect.reset();
    if (name_sensor_ && released_.alarm == true) released_.suspect = detector_.suspect();

    Sample& sample = released_.sample;
    sample.outputs.setConstant(missing);
    sample.inputs.setConstant(missing);
    const Index outputs = sample.outputs.size();
    for (const Index i : shared_) {
      const double value = i < outputs ? raw.outputs(i) : raw.inputs(i - outputs);
      if (std::isfinite(value))
        (i < outputs ? sample.outputs(i) : sample.inputs(i - outputs)) = value;
    }
    if (stand_ins_) stand_ins_->fill(sample, released_.alarm);
    return released_;
  }

  void skip(std::uint64_t steps) override {
    detector_.skip(steps);
    if (stand_ins_) stand_ins_->skip(steps);
  }

  [[nodiscard]] const Released& last() const override { return released_; }
  [[nodiscard]] std::span<const std::string> watched() const override {
    return detector_.watched();
  }
  [[nodiscard]] std::span<const std::string> sensors() const override {
    return detector_.sensors();
  }

  /// The memory is the detector's, then that of the stand-ins. `draws` is the size of the first.
  [[nodiscard]] MaskerState state() const override {
    const Vector detector = detector_.state().values;
    std::vector<double> memory(detector.begin(), detector.end());
    if (stand_ins_) stand_ins_->save(memory);
    return {.draws = static_cast<std::uint64_t>(detector.size()),
            .memory = Eigen::Map<const Vector>(memory.data(), std::ssize(memory))};
  }

  void restore(const MaskerState& state) override {
    const std::span<const double> memory{state.memory.data(),
                                         static_cast<std::size_t>(state.memory.size())};
    require_fitting_state(stand_ins_ ? state.draws < memory.size() : state.draws == memory.size());
    detector_.restore({state.memory.head(static_cast<Index>(state.draws))});
    if (stand_ins_) stand_ins_->restore(memory.subspan(state.draws));
  }

 private:
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  Detector detector_;
  std::vector<Index> shared_;
  bool name_sensor_;
  std::vector<double> unwatched_;
  std::optional<StandIns> stand_ins_;
  Released released_;
};

}  // namespace

std::unique_ptr<Release> share_release(const Mechanism& mechanism) {
  return std::make_unique<ShareRelease>(mechanism);
}

}  // namespace plantveil
