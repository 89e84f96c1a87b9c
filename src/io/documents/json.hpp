// JSON text, and numbers and matrices as JSON. To use a Json, include <nlohmann/json.hpp>.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "plantveil/matrix.hpp"

namespace plantveil::io {

using Json = nlohmann::ordered_json;

/// Refuses repeated keys and documents past the limits. The InputError gives line and key.
[[nodiscard]] Json parse_json(std::string_view text);

/// Indented, with each list of plain values on one line, and a final line end. Doubles round-trip.
[[nodiscard]] std::string json_text(const Json& value);

/// These write null for what is not finite.
[[nodiscard]] Json json_number(double value);
[[nodiscard]] Json json_vector(const Vector& vector);
[[nodiscard]] Json json_matrix(const Matrix& matrix);  ///< A list of rows.

}  // namespace plantveil::io
