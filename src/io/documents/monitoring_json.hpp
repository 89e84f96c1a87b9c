// The key "monitoring" of a model file.
#pragma once

#include "io/documents/json.hpp"
#include "plantveil/monitoring.hpp"

namespace plantveil::io {

[[nodiscard]] Json monitoring_json(const Monitoring& monitoring);
/// Also takes the object as JSON text, which is how a MAT-file holds it.
[[nodiscard]] Monitoring monitoring_of(const Json& value);

}  // namespace plantveil::io
