#include "plantveil/masker.hpp"

#include <cmath>
#include <variant>
#include <vector>

#include "mask/noise_sources.hpp"
#include "mask/release_grid.hpp"
#include "model/mechanism_parts.hpp"
#include "model/sample_check.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

using NoiseSource = std::variant<StreamSource, WindowSource>;

NoiseSource source_for(const Mechanism& mechanism) {
  check_mechanism(mechanism);
  if (const auto* stream = std::get_if<StreamNoise>(&mechanism.noise)) {
    return StreamSource{*stream};
  }
  return WindowSource{std::get<WindowNoise>(mechanism.noise)};
}

}  // namespace

class Masker::Engine {
 public:
  Engine(const Mechanism& mechanism, const MaskerState& state)
      : source_(source_for(mechanism)),
        random_(state.key, state.draws),
        step_(state.step),
        dither_(mechanism.dither),
        grids_(mechanism.grid.begin(), mechanism.grid.end()),
        released_{Vector(mechanism.plant.C.rows()), Vector(mechanism.plant.B.cols())} {}

  void start() {
    std::visit([&](auto& source) { source.start(random_); }, source_);
  }

  void resume(const Vector& saved) {
    if (saved.size() != memory().size() || !saved.allFinite()) {
      throw InputError(
          "the saved masker state does not fit this mechanism. Use the mechanism that it was saved "
          "with, or start afresh with a new key");
    }
    memory() = saved;
  }

  const Sample& step(const Sample& raw) {
    const Index outputs = released_.outputs.size();
    require_sample_size(raw, outputs, released_.inputs.size());
    const double* noise =
        std::visit([&](auto& source) { return source.next(random_, step_); }, source_);
    ++step_;
    for (Index i = 0; i < outputs; ++i) {
      released_.outputs(i) = release(i, raw.outputs(i), noise[i]);
    }
    for (Index i = 0; i < released_.inputs.size(); ++i) {
      released_.inputs(i) = release(outputs + i, raw.inputs(i), noise[outputs + i]);
    }
    return released_;
  }

  void skip(std::uint64_t steps) {
    std::visit([&](auto& source) { source.skip(random_, step_, steps); }, source_);
    step_ += steps;
  }

  [[nodiscard]] std::uint64_t withheld() const { return withheld_; }
  [[nodiscard]] MaskerState state() { return {random_.key(), random_.draws(), step_, memory()}; }

 private:
  Eigen::VectorBlock<Vector> memory() {
    return std::visit([](auto& source) { return source.memory(); }, source_);
  }

  double release(Index channel, double value, double noise) {
    if (dither_(channel) > 0) {
      noise += dither_(channel) * random_.centred_uniform();
    }
    const double rounded = grids_[static_cast<std::size_t>(channel)].round(value + noise);
    if (std::isnan(rounded) && !std::isnan(value)) {
      ++withheld_;
    }
    return rounded;
  }

  NoiseSource source_;
  SecretRandom random_;
  std::uint64_t step_;
  std::uint64_t withheld_ = 0;
  Vector dither_;
  std::vector<ReleaseGrid> grids_;
  Sample released_;
};

Masker::Masker(const Mechanism& mechanism, const NoiseKey& key)
    : engine_(std::make_unique<Engine>(mechanism, MaskerState{key, 0, 0, {}})) {
  engine_->start();
}

Masker::Masker(const Mechanism& mechanism, const MaskerState& state)
    : engine_(std::make_unique<Engine>(mechanism, state)) {
  engine_->resume(state.memory);
}

Masker::Masker(Masker&& other) noexcept = default;
Masker& Masker::operator=(Masker&& other) noexcept = default;
Masker::~Masker() = default;

const Sample& Masker::step(const Sample& raw) {
  return engine_->step(raw);
}
void Masker::skip(std::uint64_t steps) {
  engine_->skip(steps);
}
std::uint64_t Masker::withheld() const {
  return engine_->withheld();
}
MaskerState Masker::state() const {
  return engine_->state();
}

}  // namespace plantveil
