// The text of a table, from whatever holds it: a file, a pipe, gzip, a workbook or memory.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "plantveil/table_options.hpp"

namespace plantveil::io {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// Waits for at least one byte, and returns 0 only at the end.
  [[nodiscard]] virtual std::size_t read(std::span<char> into) = 0;
  [[nodiscard]] virtual bool would_block() const { return false; }
  /// Whether this is a sheet's cells, as UTF-8 with tabs. Such cells cannot be shifted.
  [[nodiscard]] virtual bool is_sheet() const { return false; }
};

struct TableInput {
  std::filesystem::path path;  ///< "-" and "" are standard input.
  /// If given, it is the table, and `path` only names it. It must outlive the reader.
  std::optional<std::string_view> text{};
};

/// Tells the kind by the first bytes, not by the name. The options' `on_note` must be set.
[[nodiscard]] std::unique_ptr<ByteSource> open_bytes(const TableInput& input,
                                                     const TableOptions& options);

/// Throws InputError if so few packed bytes should not have given so many.
void check_unpacked_size(std::size_t unpacked, std::size_t packed, std::string_view remedy);

}  // namespace plantveil::io
