// What the user supplies for a model, beside its file.
#pragma once

#include "io/documents/json.hpp"
#include "plantveil/files.hpp"

namespace plantveil::io {

[[nodiscard]] bool changes_model(const ModelOptions& options);

/// The model with the options' values in place. They may name matrices in `variables`.
[[nodiscard]] Json with_options(Json model, const ModelOptions& options, const Json& variables);

}  // namespace plantveil::io
