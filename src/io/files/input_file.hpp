// Bytes from a file or a pipe.
#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>

#include "plantveil/error.hpp"

namespace plantveil::io {

/// Whether the path stands for standard input or output.
[[nodiscard]] bool is_standard_stream(const std::filesystem::path& path);
/// What messages call an input.
[[nodiscard]] std::string source_name(const std::filesystem::path& path);
[[nodiscard]] bool has_mat_extension(const std::filesystem::path& path);

class InputFile {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit InputFile(const std::filesystem::path& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// Waits for at least one byte, and returns 0 only at the end.
  [[nodiscard]] std::size_t read(std::span<char> into);
  [[nodiscard]] bool would_block() const;
  /// 0 for a pipe.
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  int descriptor_;
  std::size_t size_ = 0;
};

/// All of a model or mechanism file.
[[nodiscard]] std::string read_document(const std::filesystem::path& path);

/// Calls `work`, and puts the file's name before the message of an InputError.
template <typename Work>
auto naming_file(const std::filesystem::path& path, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(source_name(path) + ": " + error.what());
  }
}

}  // namespace plantveil::io
