// The release that adds designed noise.
#pragma once

#include <cstdint>
#include <memory>

#include "mask/release.hpp"

namespace plantveil {

[[nodiscard]] std::unique_ptr<Release> noise_release(const Mechanism& mechanism,
                                                     const NoiseKey& key);

/// What that release adds to healthy data under the key of this seed, with its dither and on its
/// grid: a column for each step.
[[nodiscard]] Matrix released_noise(const Mechanism& mechanism, std::uint64_t seed, Index steps);

}  // namespace plantveil
