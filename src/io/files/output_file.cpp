#include "io/files/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <optional>
#include <system_error>

#include "io/files/input_file.hpp"

namespace plantveil::io {
namespace {

namespace fs = std::filesystem;

// The names of the drafts that exist, for a signal handler.
std::array<std::atomic<const char*>, 16> named_drafts{};

void replace_draft_entry(const char* from, const char* to) {
  for (auto& entry : named_drafts) {
    const char* expected = from;
    if (entry.compare_exchange_strong(expected, to)) return;
  }
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

// The descriptor that a path such as /dev/fd/3 stands for.
std::optional<int> named_descriptor(const fs::path& path) {
  if (path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  if (path.parent_path() != "/dev/fd" && path.parent_path() != "/proc/self/fd") return {};
  const std::string digits = path.filename().string();
  int descriptor = -1;
  std::from_chars(digits.data(), digits.data() + digits.size(), descriptor);
  return descriptor;
}

// A link stays a link, and the file that it leads to is replaced, or created.
fs::path behind_links(fs::path path) {
  constexpr int max_links = 40;
  std::error_code error;
  for (int links = 0; links < max_links && !named_descriptor(path); ++links) {
    const fs::path next = fs::read_symlink(path, error);
    if (error) break;
    path = folder_of(path) / next;
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path)
    : name_(is_standard_stream(path) ? "standard output" : path.string()) {
  const fs::path target = is_standard_stream(path) ? "/dev/stdout" : behind_links(path);
  struct stat earlier {};
  if (const auto descriptor = named_descriptor(target)) {
    descriptor_ = fcntl(*descriptor, F_DUPFD_CLOEXEC, 3);
  } else if (stat(target.c_str(), &earlier) != 0) {
    target_ = target;
    if (errno == ENOENT) open_draft();
  } else if (!S_ISREG(earlier.st_mode)) {
    descriptor_ = open(target.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (access(target.c_str(), W_OK) == 0) {
    target_ = target;
    open_draft();
    if (descriptor_ >= 0) fchmod(descriptor_, earlier.st_mode & ACCESSPERMS);
  }
  if (descriptor_ >= 0) return;
  if (errno == ENOSPC || errno == EDQUOT) fail();
  throw InputError(fmt::format(
      "{}: cannot be written: {}. Name a file in a folder that exists and that you may write to.",
      name_, std::generic_category().message(errno)));
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (draft_.empty()) return;
  unlink(draft_.c_str());
  replace_draft_entry(draft_.c_str(), nullptr);
}

// A draft without a name vanishes even if the process is killed. Not every file system has those.
void OutputFile::open_draft() {
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(folder_of(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, DEFFILEMODE);
  }
  if (descriptor_ < 0) name_draft();
}

// Gives the draft a name beside the target, creating it if it is not open. On failure it has none.
void OutputFile::name_draft() {
  static std::atomic<unsigned> serial{0};
  const bool is_open = descriptor_ >= 0;
  const std::string unnamed = fmt::format("/proc/self/fd/{}", descriptor_);
  do {
    draft_ = folder_of(target_) / fmt::format(".plantveil-{}-{}.tmp", getpid(), serial++);
    replace_draft_entry(nullptr, draft_.c_str());
    if (is_open) {
      if (linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) == 0) {
        return;
      }
    } else {
      descriptor_ = open(draft_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, DEFFILEMODE);
      if (descriptor_ >= 0) return;
    }
    replace_draft_entry(draft_.c_str(), nullptr);
    draft_.clear();
  } while (errno == EEXIST);
}

void OutputFile::fail() const {
  const int cause = errno;
  throw std::system_error(
      cause, std::generic_category(),
      fmt::format("{}: {}", name_, target_.empty() ? "cannot write" : "left as it was"));
}

void OutputFile::write(std::string_view bytes) {
  // The disk starts early, so that `commit` has little left to wait for.
  constexpr std::size_t stretch = std::size_t{1} << 22;
  unsent_ += bytes.size();
  if (!target_.empty() && unsent_ > stretch) {
    sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
    unsent_ = 0;
  }
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd request{.fd = descriptor_, .events = POLLOUT, .revents = 0};
      poll(&request, 1, -1);
    } else if (errno != EINTR) {
      fail();
    }
  }
}

void OutputFile::commit() {
  if (target_.empty()) return;
  // Some file systems report a full disk only now. The earlier file must outlive that.
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail();
  if (draft_.empty()) name_draft();
  if (draft_.empty() || rename(draft_.c_str(), target_.c_str()) != 0) fail();
  replace_draft_entry(draft_.c_str(), nullptr);
  draft_.clear();
}

void write_file(const fs::path& path, std::string_view bytes) {
  OutputFile file{path};
  file.write(bytes);
  file.commit();
}

void refuse_overwriting(const fs::path& input, const fs::path& output) {
  const auto is_file = [](const fs::path& path, int stream, struct stat& status) {
    const int result =
        is_standard_stream(path) ? fstat(stream, &status) : stat(path.c_str(), &status);
    return result == 0 && S_ISREG(status.st_mode);
  };
  struct stat from {};
  struct stat to {};
  if (is_file(input, STDIN_FILENO, from) && is_file(output, STDOUT_FILENO, to) &&
      from.st_dev == to.st_dev && from.st_ino == to.st_ino) {
    throw InputError(fmt::format("{}: the output would overwrite this input. Give it another name.",
                                 source_name(input)));
  }
}

void remove_drafts() noexcept {
  for (const auto& entry : named_drafts) {
    if (const char* name = entry.load()) unlink(name);
  }
}

}  // namespace plantveil::io
