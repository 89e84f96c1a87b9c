#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "plantveil/masker.hpp"
#include "stream/stage.hpp"

namespace plantveil {

struct MaskOptions {
  std::optional<std::uint64_t> seed{};  ///< For `insecure_key`; by default the key is fresh.
};

/// Releases each sample.
///
/// Its state has no key, so each run can bring a fresh key. The noise goes on with
/// its designed correlation, no key is ever stored, and a copy of the state cannot repeat the noise
/// that the original went on to draw.
[[nodiscard]] std::unique_ptr<Stage> masking_stage(const Mechanism& mechanism,
                                                   const MaskOptions& options = {});

}  // namespace plantveil
