#pragma once

#include "io/unpack/byte_source.hpp"
#include "plantveil/log.hpp"

namespace plantveil::io {

/// `read_log`, also for a table in memory.
[[nodiscard]] Log read_whole_log(const TableInput& input, const TableOptions& options);

}  // namespace plantveil::io
