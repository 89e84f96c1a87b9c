#pragma once

#include <memory>

#include "io/unpack/byte_source.hpp"

namespace plantveil::io {

/// Unpacks as it is read, in constant memory. Files that were joined count as one.
[[nodiscard]] std::unique_ptr<ByteSource> open_gzip(std::unique_ptr<ByteSource> packed);

}  // namespace plantveil::io
