#include "io/files/input_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <vector>

#include "io/files/limits.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

bool readable_within(int descriptor, int milliseconds) {
  pollfd request{.fd = descriptor, .events = POLLIN, .revents = 0};
  return poll(&request, 1, milliseconds) > 0;
}

}  // namespace

bool is_standard_stream(const std::filesystem::path& path) {
  return path.empty() || path == "-";
}

std::string source_name(const std::filesystem::path& path) {
  return is_standard_stream(path) ? "standard input" : path.string();
}

bool has_mat_extension(const std::filesystem::path& path) {
  return folded(path.extension().string()) == ".mat";
}

InputFile::InputFile(const std::filesystem::path& path)
    : descriptor_(is_standard_stream(path) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                                           : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) {
    throw InputError(fmt::format("cannot be read: {}. Check the path and its permissions.",
                                 std::generic_category().message(errno)));
  }
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) return;
  if (S_ISDIR(status.st_mode)) {
    close(descriptor_);
    throw InputError("this is a folder. Name a file in it.");
  }
  if (S_ISREG(status.st_mode)) size_ = static_cast<std::size_t>(status.st_size);
}

InputFile::~InputFile() {
  close(descriptor_);
}

// NOLINTNEXTLINE(readability-make-member-function-const): it moves the file's position.
std::size_t InputFile::read(std::span<char> into) {
  for (;;) {
    const ssize_t count = ::read(descriptor_, into.data(), into.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno == EAGAIN) {
      readable_within(descriptor_, -1);
    } else if (errno != EINTR) {
      throw std::system_error(errno, std::generic_category(), "cannot read the input");
    }
  }
}

bool InputFile::would_block() const {
  return size_ == 0 && !readable_within(descriptor_, 0);
}

std::string read_document(const std::filesystem::path& path) {
  const auto check_size = [](std::size_t size) {
    if (size <= max_document_bytes) return;
    throw InputError(
        fmt::format("a model or mechanism may have at most {} MiB. Is this the right "
                    "file?",
                    max_document_bytes / mebibyte));
  };
  InputFile file{path};
  check_size(file.size());
  std::string bytes;
  bytes.reserve(file.size());
  std::vector<char> block(std::size_t{1} << 16);
  while (const std::size_t count = file.read(block)) {
    check_size(bytes.size() + count);
    bytes.append(block.data(), count);
  }
  return bytes;
}

}  // namespace plantveil::io
