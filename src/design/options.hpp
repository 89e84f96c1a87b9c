#pragma once

#include "design/task.hpp"

namespace plantveil {

/// The task that the options ask for, before default caps and protection. Throws InputError for a
/// bad option, and for a window that would not fit in memory.
[[nodiscard]] Task task_for(const Mechanism& silent, const DesignOptions& options);

/// The entries in a window's largest matrices, a measure of its memory and its work.
[[nodiscard]] double window_entries(const Task& task);

}  // namespace plantveil
