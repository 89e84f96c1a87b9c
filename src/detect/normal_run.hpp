#pragma once

#include <cstdint>

#include "detect/alarm_rule.hpp"

namespace plantveil {

/// As `normal_run`, but Gaussian as the model has it, whatever the held-out rows were like.
[[nodiscard]] NormalRun model_run(const Mechanism& mechanism, Index steps, std::uint64_t seed);

}  // namespace plantveil
