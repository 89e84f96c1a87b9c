// The sizes past which a message is skipped, or a wait is given up. All are far above real use.
#pragma once

#include <cstddef>

#include "io/files/limits.hpp"

namespace plantveil::live {

inline constexpr std::size_t max_message_bytes = io::mebibyte;
inline constexpr std::size_t max_message_samples = 10'000;
inline constexpr std::size_t max_waiting_samples = 1000;    ///< For each plant, behind a gap.
inline constexpr std::size_t max_unlisted_plants = 10'000;  ///< At a station without a model.
inline constexpr std::size_t max_name_bytes = 256;          ///< Of such a plant, or of a suspect.

}  // namespace plantveil::live
