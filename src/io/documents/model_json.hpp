// The model file's keys.
#pragma once

#include <string>
#include <vector>

#include "io/documents/json.hpp"
#include "plantveil/plant.hpp"

namespace plantveil::io {

[[nodiscard]] const std::vector<std::string>& model_keys();

[[nodiscard]] Json plant_json(const Plant& plant);

/// The checked plant, in discrete time.
[[nodiscard]] Plant plant_of(const Json& model);

}  // namespace plantveil::io
