// One short run from end to end, to look at.
#pragma once

#include <cstdint>

#include "plantveil/assess.hpp"

namespace plantveil {

struct ExampleRun {
  Record raw;
  Record masked;
  /// Estimates of the private outputs: from the raw record, and by each eavesdropper. The last
  /// two are empty if there is no steady estimate.
  Matrix from_raw, knowing_inputs, from_masked_only;
};

/// Masks the record with the key of this seed, and estimates its private outputs.
[[nodiscard]] ExampleRun example_run(const Mechanism& mechanism, Record raw, std::uint64_t seed);

/// The same on a simulated record, which is cut short where the plant is unstable.
[[nodiscard]] ExampleRun example_run(const Mechanism& mechanism, std::uint64_t seed);

}  // namespace plantveil
