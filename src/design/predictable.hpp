// Channels whose values are so predictable that they would give shared noise away.
//
// Rounding a stepped channel recovers its noise, and with it that of all channels with the same
// sources. Uniform dither one step wide prevents this, but spends budget; the alternative is to
// give the channel no shared noise. Which is better depends on the plant, so each sensible choice
// becomes a task of its own, and the design keeps the best.
#pragma once

#include <string>
#include <vector>

#include "design/task.hpp"

namespace plantveil {

/// The task with dither set, the isolated channels taken out, and the limits lowered to suit.
[[nodiscard]] std::vector<Task> protected_tasks(const Task& task);

/// Says what `chosen`, one of those, does to the channels of `task`.
[[nodiscard]] std::vector<std::string> protection_notes(const Task& task, const Task& chosen);

}  // namespace plantveil
