#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "plantveil/callbacks.hpp"

namespace plantveil {

/// Who does the work of a long call, and who hears of it.
struct Workers {
  long threads = 0;  ///< 0 uses every core.
  Progress progress{};
};

/// Runs `task` for each index below `count`. The calling thread takes part, and reports progress
/// between its tasks. The first exception ends the work and is thrown on.
///
/// A result does not depend on the number of threads if each task has its own random stream and
/// writes to its own place.
void for_each_index(const Workers& workers, std::string_view stage, std::size_t count,
                    const std::function<void(std::size_t)>& task);

}  // namespace plantveil
