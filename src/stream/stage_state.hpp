#pragma once

#include <cstdint>
#include <vector>

namespace plantveil {

/// Where a Masker or a Detector stands, less the key.
struct StageState {
  std::uint64_t draws = 0;
  std::uint64_t step = 0;
  std::vector<double> memory{};
};

}  // namespace plantveil
