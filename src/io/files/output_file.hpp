// Output that is written whole or not at all.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace plantveil::io {

/// A regular file takes its name only at `commit`; until then an earlier file stays as it is.
/// Standard output ("-" or ""), pipes and devices are written directly.
///
/// Throws InputError for a path that cannot be written, and std::system_error if a write fails.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// Not buffered.
  void write(std::string_view bytes);
  void commit();

 private:
  void open_draft();
  void name_draft();
  [[noreturn]] void fail() const;

  std::string name_;              // For messages.
  std::filesystem::path target_;  // Empty if the output is written directly.
  std::string draft_;             // The draft's temporary name, once it has one.
  int descriptor_ = -1;
  std::size_t unsent_ = 0;  // Bytes that the disk has not been asked to take.
};

void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Throws InputError if writing `output` would destroy `input`.
void refuse_overwriting(const std::filesystem::path& input, const std::filesystem::path& output);

/// Removes the drafts of unfinished files. Safe in a signal handler.
void remove_drafts() noexcept;

}  // namespace plantveil::io
