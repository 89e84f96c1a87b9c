// Caps on each channel's noise: the user's, and those that an unbounded program gets by default.
#pragma once

#include <string>
#include <vector>

#include "design/task.hpp"

namespace plantveil {

/// A standard deviation for each channel; infinite where the options give none.
[[nodiscard]] Vector requested_caps(const Plant& plant, const DesignOptions& options);

/// Caps the task's channels where nothing else bounds their noise, and says so in `notes`. The
/// paper's program gets no default, and is refused with an InputError instead.
void bound_noise(Task& task, std::vector<std::string>& notes);

/// "a, b, c".
[[nodiscard]] std::string channel_list(const Plant& plant, const std::vector<Index>& channels);

}  // namespace plantveil
