#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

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
  Vector memory;            ///< The noise's state, and a few recent raw values.
};

class Release;

/// Makes what leaves the plant from one sample after another: it adds a mechanism's noise, or with
/// `share` it withholds channels and gives a verdict.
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
  ///
  /// A channel whose value could be guessed, such as a stuck one, gets noise that is independent of
  /// the others' for as long as that lasts.
  ///
  /// With `share`, a withheld channel is missing, or is its stand-in; this may allocate.
  const Sample& step(const Sample& raw);
  /// The same, with the values of the `watched` columns: NaN for one that is missing.
  const Sample& step(const Sample& raw, std::span<const double> watched);

  // These three are for `share`, and are empty otherwise.

  /// The verdict on the last raw sample. Send it with the sample, unless there are stand-ins.
  [[nodiscard]] std::optional<bool> alarm() const;
  /// The sensor most to blame for that alarm, if the mechanism names one.
  [[nodiscard]] std::string_view suspect() const;
  /// As in Detector.
  [[nodiscard]] std::vector<std::string> watched() const;

  /// Lets steps pass for which there is no sample, so that the noise keeps its correlation in time.
  void skip(std::uint64_t steps);

  /// How many values `step` has withheld as too large.
  [[nodiscard]] std::uint64_t withheld() const;
  /// Whether the last samples were so far from the model that the noise may not hide them.
  [[nodiscard]] bool misfit() const;

  /// What has gone wrong since the last call: a channel that is stuck or out of range, data that do
  /// not fit the model, a private column without noise. They name channels, and never a value.
  [[nodiscard]] std::vector<std::string> take_warnings();

  [[nodiscard]] MaskerState state() const;

 private:
  std::unique_ptr<Release> release_;
};

}  // namespace plantveil
