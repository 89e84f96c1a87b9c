#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "plantveil/api.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// The secret that all noise derives from. Whoever has it can remove the noise.
using NoiseKey = std::array<std::uint8_t, 32>;

/// A fresh key from the operating system.
[[nodiscard]] PLANTVEIL_API NoiseKey fresh_key();
/// A key that anyone can reproduce from the seed. For tests and simulations only.
[[nodiscard]] PLANTVEIL_API NoiseKey insecure_key(std::uint64_t seed);

/// Where a Masker stands. Restored with the same mechanism, it repeats the same noise. Secret.
struct MaskerState {
  NoiseKey key{};
  std::uint64_t draws = 0;  ///< 64-bit words taken from the key's stream.
  std::uint64_t step = 0;   ///< Steps passed, skipped ones included.
  Vector memory;            ///< The filter's state, or the present window's normal variates.
};

class Release;

/// Adds a mechanism's noise to one sample after another, at the plant.
class PLANTVEIL_API Masker {
 public:
  explicit Masker(const Mechanism& mechanism, const NoiseKey& key = fresh_key());
  Masker(const Mechanism& mechanism, const MaskerState& state);
  Masker(Masker&& other) noexcept;
  Masker& operator=(Masker&& other) noexcept;
  Masker(const Masker&) = delete;  // A copy would give two samples the same noise.
  Masker& operator=(const Masker&) = delete;
  ~Masker();

  /// The sample to release, valid until the next call. Allocates nothing. A missing value stays
  /// missing, and one so large that a double would lose its noise becomes missing.
  const Sample& step(const Sample& raw);

  /// Lets steps pass for which there is no sample, so that the noise keeps its correlation in time.
  void skip(std::uint64_t steps);

  /// How many values `step` has withheld as too large.
  [[nodiscard]] std::uint64_t withheld() const;
  [[nodiscard]] MaskerState state() const;

 private:
  std::unique_ptr<Release> release_;
};

}  // namespace plantveil
