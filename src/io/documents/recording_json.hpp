// The key "recording" of a model file.
#pragma once

#include "io/documents/json.hpp"
#include "plantveil/plant.hpp"

namespace plantveil::io {

[[nodiscard]] Json recording_json(const Recording& recording);
/// Also takes the object as JSON text, which is how a MAT-file holds it.
[[nodiscard]] Recording recording_of(const Json& value);

}  // namespace plantveil::io
