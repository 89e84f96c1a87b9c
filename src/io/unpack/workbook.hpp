// One sheet of an .xlsx workbook, as a table of text.
#pragma once

#include <memory>
#include <string>

#include "io/unpack/byte_source.hpp"

namespace plantveil::io {

/// Line N is the sheet's row N, and the columns to the left of all cells are dropped. A formula
/// gives the value that was saved with it.
[[nodiscard]] std::unique_ptr<ByteSource> open_sheet(std::string workbook,
                                                     const TableOptions& options);

[[noreturn]] void refuse_large_workbook();

}  // namespace plantveil::io
