#include "io/documents/matio.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "io/files/output_file.hpp"

namespace plantveil::io {
namespace {

constexpr const char* matio_soname = PLANTVEIL_MATIO_SONAME;

std::mutex matio_mutex;
thread_local std::string matio_error;

// NOLINTNEXTLINE(readability-non-const-parameter): matio fixes the signature.
void keep_matio_error(int level, char* message) {
  if (level <= (MATIO_LOG_LEVEL_CRITICAL) && matio_error.empty()) matio_error = message;
}

void* open_matio() {
  void* library = dlopen(matio_soname, RTLD_NOW | RTLD_LOCAL);
  if (library) return library;
  throw std::runtime_error(fmt::format(
      "MATLAB files need the matio library: {}. On Debian 12, install libmatio11.", dlerror()));
}

Matio load_matio() {
  const auto bind = []<typename Function>(Function*& function, const char* name) {
    function = reinterpret_cast<Function*>(matio_symbol(name));
  };
  Matio api{};
  bind(api.open, "Mat_Open");
  bind(api.create, "Mat_CreateVer");
  bind(api.close, "Mat_Close");
  bind(api.next_info, "Mat_VarReadNextInfo");
  bind(api.read, "Mat_VarRead");
  bind(api.write, "Mat_VarWrite");
  bind(api.create_variable, "Mat_VarCreate");
  bind(api.create_struct, "Mat_VarCreateStruct");
  bind(api.free, "Mat_VarFree");
  bind(api.field_count, "Mat_VarGetNumberOfFields");
  bind(api.field_names, "Mat_VarGetStructFieldnames");
  bind(api.field, "Mat_VarGetStructFieldByIndex");
  bind(api.set_field, "Mat_VarSetStructFieldByIndex");
  bind(api.cell, "Mat_VarGetCell");
  bind(api.set_cell, "Mat_VarSetCell");
  decltype(&Mat_LogInitFunc) log_to = nullptr;
  bind(log_to, "Mat_LogInitFunc");
  log_to("plantveil", keep_matio_error);
  return api;
}

}  // namespace

void* matio_symbol(const char* name) {
  static void* const library = open_matio();
  void* symbol = dlsym(library, name);
  if (!symbol) throw std::runtime_error(fmt::format("{} lacks {}", matio_soname, name));
  return symbol;
}

const Matio& matio() {
  static const Matio api = load_matio();
  return api;
}

MatWorkspace::MatWorkspace(std::string_view bytes)
    : lock_(matio_mutex),
      descriptor_(memfd_create("plantveil.mat", MFD_CLOEXEC)),
      path_(fmt::format("/proc/self/fd/{}", descriptor_)) {
  if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "memfd_create");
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
