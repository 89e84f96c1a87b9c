#include "mask/noise_release.hpp"

#include <cmath>
#include <vector>

#include "mask/noise_sources.hpp"
#include "mask/release_grid.hpp"
#include "model/sample_check.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// The designed noise and the dither, which do not depend on the data.
class AddedNoise {
 public:
  AddedNoise(const Mechanism& mechanism, const NoiseKey& key)
      : source_(noise_source(mechanism.noise)),
        random_(key),
        dither_(mechanism.dither),
        grids_(mechanism.grid.begin(), mechanism.grid.end()) {
    source_->start(random_);
  }

  /// The designed noise on each channel.
  const double* next() { return source_->next(random_, step_++); }

  double release(Index channel, double value, double noise) {
    if (dither_(channel) > 0) noise += dither_(channel) * random_.centred_uniform();
    return grids_[channel].round(value + noise);
  }

  void skip(std::uint64_t steps) {
    source_->skip(random_, step_, steps);
    step_ += steps;
  }

  [[nodiscard]] MaskerState state() const {
    return {random_.key(), random_.draws(), step_, source_->memory()};
  }

  void restore(const MaskerState& state) {
    if (state.memory.size() != source_->memory().size() || !state.memory.allFinite()) {
      throw InputError(
          "the saved masker state does not fit this mechanism. Use the mechanism that it was saved "
          "with, or start afresh with a new key");
    }
    random_.seek(state.draws);
    step_ = state.step;
    source_->memory() = state.memory;
  }

 private:
  std::unique_ptr<NoiseSource> source_;
  SecretRandom random_;
  std::uint64_t step_ = 0;
  Vector dither_;
  std::vector<ReleaseGrid> grids_;
};

class NoiseRelease final : public Release {
 public:
  NoiseRelease(const Mechanism& mechanism, const NoiseKey& key)
      : noise_(mechanism, key),
        released_{Vector(mechanism.plant.C.rows()), Vector(mechanism.plant.B.cols())} {}

  const Sample& step(const Sample& raw) override {
    const Index outputs = released_.outputs.size();
    require_sample_size(raw, outputs, released_.inputs.size());
    const double* noise = noise_.next();
    for (Index i = 0; i < outputs; ++i) {
      released_.outputs(i) = release(i, raw.outputs(i), noise[i]);
    }
    for (Index i = 0; i < released_.inputs.size(); ++i) {
      released_.inputs(i) = release(outputs + i, raw.inputs(i), noise[outputs + i]);
    }
    return released_;
  }

  void skip(std::uint64_t steps) override { noise_.skip(steps); }
  [[nodiscard]] std::uint64_t withheld() const override { return withheld_; }
  [[nodiscard]] MaskerState state() const override { return noise_.state(); }
  void restore(const MaskerState& state) override { noise_.restore(state); }

 private:
  double release(Index channel, double value, double noise) {
    const double rounded = noise_.release(channel, value, noise);
    if (std::isnan(rounded) && !std::isnan(value)) ++withheld_;
    return rounded;
  }

  AddedNoise noise_;
  std::uint64_t withheld_ = 0;
  Sample released_;
};

}  // namespace

std::unique_ptr<Release> noise_release(const Mechanism& mechanism, const NoiseKey& key) {
  return std::make_unique<NoiseRelease>(mechanism, key);
}

Matrix released_noise(const Mechanism& mechanism, std::uint64_t seed, Index steps) {
  AddedNoise added{mechanism, insecure_key(seed)};
  Matrix noise(mechanism.grid.size(), steps);
  for (Index step = 0; step < steps; ++step) {
    const double* designed = added.next();
    for (Index i = 0; i < noise.rows(); ++i) noise(i, step) = added.release(i, 0, designed[i]);
  }
  return noise;
}

}  // namespace plantveil
