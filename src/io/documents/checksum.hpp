#pragma once

#include <string>

#include "io/documents/json.hpp"

namespace plantveil::io {

/// BLAKE2b-256, in hexadecimal, of an object's content but for its own key "checksum". Layout, the
/// order of keys and the spelling of numbers and text do not count.
[[nodiscard]] std::string content_checksum(const Json& object);

}  // namespace plantveil::io
