#include "mask/noise_release.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "mask/guard.hpp"
#include "mask/noise_sources.hpp"
#include "mask/release_grid.hpp"
#include "model/sample_check.hpp"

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

  /// Before `next`: noise for one channel from an independent copy of the process. The copy's
  /// memory, which is that channel's column, is drawn anew if it is `fresh`.
  double next_of_copy(Index channel, Matrix& memories, bool fresh, SecretRandom& random) {
    source_->memory().swap(memories.col(channel));
    if (fresh) source_->start(random);
    const double noise = source_->next(random, step_)[channel];
    source_->memory().swap(memories.col(channel));
    return noise;
  }

  [[nodiscard]] std::uint64_t step() const { return step_; }
  [[nodiscard]] Index memory_size() const { return source_->memory().size(); }

  [[nodiscard]] MaskerState state() const {
    return {random_.key(), random_.draws(), step_, source_->memory()};
  }

  void restore(const MaskerState& state) {
    random_.seek(state.draws);
    step_ = state.step;
    source_->memory() = state.memory.head(memory_size());
  }

 private:
  std::unique_ptr<NoiseSource> source_;
  SecretRandom random_;
  std::uint64_t step_ = 0;
  Vector dither_;
  std::vector<ReleaseGrid> grids_;
};

/// A channel whose value could be guessed gets its noise from an independent copy of the process,
/// which says nothing of the others' noise. The copies draw on a stream of their own, so the
/// designed noise never depends on the data.
class NoiseRelease final : public Release {
 public:
  NoiseRelease(const Mechanism& mechanism, const NoiseKey& key)
      : noise_(mechanism, key),
        guard_(mechanism),
        copy_random_(key, 0, 1),
        copy_memory_(Matrix::Zero(noise_.memory_size(), mechanism.grid.size())),
        copy_noise_(mechanism.grid.size()),
        released_{{Vector(mechanism.plant.C.rows()), Vector(mechanism.plant.B.cols())}} {
    copied_.reserve(mechanism.grid.size());
  }

  const Released& step(const Sample& raw, std::span<const double> /*watched*/) override {
    const Index outputs = released_.sample.outputs.size();
    require_sample_size(raw, outputs, released_.sample.inputs.size());
    const std::span<const Index> guessable = guard_.step(raw, noise_.step());
    const double* noise =
        guessable.empty() && copied_.empty() ? noise_.next() : next_with_copies(guessable);
    for (Index i = 0; i < outputs; ++i) {
      released_.sample.outputs(i) = release(i, raw.outputs(i), noise[i]);
    }
    for (Index i = 0; i < released_.sample.inputs.size(); ++i) {
      released_.sample.inputs(i) = release(outputs + i, raw.inputs(i), noise[outputs + i]);
    }
    return released_;
  }

  void skip(std::uint64_t steps) override {
    if (steps == 0) return;
    noise_.skip(steps);
    guard_.skip();
    copied_.clear();
  }

  [[nodiscard]] const Released& last() const override { return released_; }
  [[nodiscard]] std::uint64_t withheld() const override { return withheld_; }
  [[nodiscard]] bool misfit() const override { return guard_.misfit(); }
  [[nodiscard]] std::vector<std::string> take_warnings() override { return guard_.take_warnings(); }

  /// The memory is the noise's, the guard's, the copies' draws, and each copy's channel and memory.
  [[nodiscard]] MaskerState state() const override {
    MaskerState state = noise_.state();
    const Index size = noise_.memory_size();
    state.memory.conservativeResize(fixed_size() + std::ssize(copied_) * (1 + size));
    guard_.save({state.memory.data() + size, guard_.memory_size()});
    state.memory(fixed_size() - 1) = static_cast<double>(copy_random_.draws());
    for (Index at = fixed_size(); const Index channel : copied_) {
      state.memory(at) = static_cast<double>(channel);
      state.memory.segment(at + 1, size) = copy_memory_.col(channel);
      at += 1 + size;
    }
    return state;
  }

  /// A state of version 0.1 has the noise's memory alone.
  void restore(const MaskerState& state) override {
    const Vector& memory = state.memory;
    const Index size = noise_.memory_size();
    const Index rest = memory.size() - fixed_size();
    require_fitting_state(memory.allFinite() &&
                          (memory.size() == size || (rest >= 0 && rest % (1 + size) == 0)));
    noise_.restore(state);
    if (memory.size() == size) return;
    guard_.restore({memory.data() + size, guard_.memory_size()});
    require_fitting_state(memory(fixed_size() - 1) >= 0 && memory(fixed_size() - 1) < 0x1p63);
    copy_random_.seek(static_cast<std::uint64_t>(memory(fixed_size() - 1)));
    for (Index at = fixed_size(); at < memory.size(); at += 1 + size) {
      require_fitting_state(memory(at) >= 0 &&
                            memory(at) < static_cast<double>(copy_memory_.cols()));
      copied_.push_back(static_cast<Index>(memory(at)));
      copy_memory_.col(copied_.back()) = memory.segment(at + 1, size);
    }
  }

 private:
  [[nodiscard]] Index fixed_size() const {
    return noise_.memory_size() + static_cast<Index>(guard_.memory_size()) + 1;
  }

  const double* next_with_copies(std::span<const Index> guessable) {
    for (const Index i : guessable) {
      const bool fresh = !std::ranges::binary_search(copied_, i);
      copy_noise_(i) = noise_.next_of_copy(i, copy_memory_, fresh, copy_random_);
    }
    copied_.assign(guessable.begin(), guessable.end());
    const double* designed = noise_.next();
    for (Index i = 0; i < copy_noise_.size(); ++i) {
      if (!std::ranges::binary_search(copied_, i)) copy_noise_(i) = designed[i];
    }
    return copy_noise_.data();
  }

  double release(Index channel, double value, double noise) {
    const double rounded = noise_.release(channel, value, noise);
    if (std::isnan(rounded) && !std::isnan(value)) [[unlikely]]
      ++withheld_;
    return rounded;
  }

  AddedNoise noise_;
  Guard guard_;
  SecretRandom copy_random_;
  std::vector<Index> copied_;  ///< The channels whose copies ran in the last step.
  Matrix copy_memory_;         ///< A column for each channel.
  Vector copy_noise_;
  std::uint64_t withheld_ = 0;
  Released released_;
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
