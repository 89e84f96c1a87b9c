#pragma once

#include "design/task.hpp"

namespace plantveil {

/// The design at the options' own ε, whatever their `max_leakage`.
[[nodiscard]] Design design_at_epsilon(const Mechanism& silent, const DesignOptions& options,
                                       WarmStart& warm, Monitor& monitor);

}  // namespace plantveil
