// What leaves the plant, sample by sample. Each kind of mechanism has one of these.
#pragma once

#include <cstdint>
#include <memory>

#include "plantveil/masker.hpp"

namespace plantveil {

/// The members are those of Masker, which is its public face.
class Release {
 public:
  virtual ~Release() = default;

  virtual const Sample& step(const Sample& raw) = 0;
  virtual void skip(std::uint64_t steps) = 0;

  [[nodiscard]] virtual std::uint64_t withheld() const { return 0; }

  [[nodiscard]] virtual MaskerState state() const = 0;
  /// Throws InputError if the state is of another mechanism.
  virtual void restore(const MaskerState& state) = 0;
};

/// Throws InputError for a mechanism whose parts do not fit together.
[[nodiscard]] std::unique_ptr<Release> make_release(const Mechanism& mechanism,
                                                    const NoiseKey& key);

}  // namespace plantveil
