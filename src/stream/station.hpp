// Which stage the station runs.
#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "stream/detecting_stage.hpp"

namespace plantveil {

/// Empty for a station without a model.
using StationModel = std::optional<std::variant<Plant, Mechanism>>;

/// For the rows that `mask` releases: it passes the plant's verdicts on, if they come with them.
[[nodiscard]] std::unique_ptr<Stage> station_stage(const StationModel& model,
                                                   const DetectOptions& options,
                                                   const Listeners& listeners);

/// For rows with every channel, which it tests itself.
[[nodiscard]] std::unique_ptr<Stage> testing_stage(const std::variant<Plant, Mechanism>& model,
                                                   const DetectOptions& options,
                                                   const Listeners& listeners);

}  // namespace plantveil
