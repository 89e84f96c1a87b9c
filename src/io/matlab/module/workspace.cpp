#include "io/matlab/module/workspace.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "io/files/output_file.hpp"

namespace plantveil::io {
namespace {

std::mutex matio_mutex;
thread_local std::string matio_error;

// NOLINTNEXTLINE(readability-non-const-parameter): matio fixes the signature.
void keep_matio_error(int level, char* message) {
  if (level <= (MATIO_LOG_LEVEL_CRITICAL) && matio_error.empty()) matio_error = message;
}

}  // namespace

MatWorkspace::MatWorkspace(std::string_view bytes)
    : lock_(matio_mutex),
      descriptor_(memfd_create("plantveil.mat", MFD_CLOEXEC)),
      path_(fmt::format("/proc/self/fd/{}", descriptor_)) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "memfd_create");
  [[maybe_unused]] static const int logging = Mat_LogInitFunc("plantveil", keep_matio_error);
  matio_error.clear();
  try {
    write_file(path_, bytes);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

MatWorkspace::~MatWorkspace() {
  close(descriptor_);
}

std::string MatWorkspace::take_error() {
  return std::exchange(matio_error, {});
}

}  // namespace plantveil::io
