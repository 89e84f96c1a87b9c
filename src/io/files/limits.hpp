// The sizes past which a file is refused. All are far above real use.
#pragma once

#include <cstddef>

namespace plantveil::io {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

inline constexpr std::size_t max_document_bytes = 1024 * mebibyte;  ///< A model or a mechanism.
inline constexpr std::size_t max_document_values = 40'000'000;      ///< Ten of the largest A.
inline constexpr std::size_t max_object_keys = 2000;
inline constexpr std::size_t max_nesting = 32;

inline constexpr std::size_t max_line_bytes = 4 * mebibyte;
inline constexpr std::size_t max_columns = 20'000;
inline constexpr std::size_t max_title_lines = 200;  ///< Above a table's first row.
inline constexpr std::size_t max_transposed_bytes = 64 * mebibyte;
inline constexpr std::size_t max_log_cells = 250'000'000;  ///< For a log that is held in memory.

/// A packed file may give this much, and `max_unpack_ratio` bytes more for each of its own.
inline constexpr std::size_t unpack_allowance = 16 * mebibyte;
inline constexpr std::size_t max_unpack_ratio = 200;
inline constexpr std::size_t max_workbook_bytes = 1024 * mebibyte;  ///< Packed or unpacked.
inline constexpr std::size_t max_sorted_readings = 100'000'000;     ///< Of a long table.

}  // namespace plantveil::io
