// An open file descriptor. Each call does all that it is asked, or throws std::system_error.
#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace plantveil::live {

/// Whether a path names a regular file, or nothing yet.
[[nodiscard]] bool is_plain_file(const std::string& path);

class File {
 public:
  File() = default;
  /// The flags and the mode are those of open(2).
  File(std::filesystem::path path, int flags, mode_t mode = S_IRUSR | S_IWUSR);
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] struct stat status() const;
  [[nodiscard]] std::uint64_t size() const;

  /// Fewer than `count` bytes only at the end of the file.
  [[nodiscard]] std::string read(std::uint64_t offset, std::size_t count) const;
  void write(std::uint64_t offset, std::string_view bytes) const;
  void truncate(std::uint64_t size) const;
  void rename(const std::filesystem::path& path);
  /// Returns once the content, or a folder's list of names, would survive a power cut.
  void sync() const;
  /// Keeps other processes out until this one ends. False if another has the lock.
  [[nodiscard]] bool lock() const;

 private:
  [[noreturn]] void fail(std::string_view action) const;

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace plantveil::live
