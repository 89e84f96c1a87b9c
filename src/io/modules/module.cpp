#include "io/modules/module.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>

#include <array>
#include <climits>
#include <filesystem>
#include <stdexcept>

namespace plantveil::io {
namespace {

/// The folder of the shared library that holds this code, or a program's folder of libraries.
std::filesystem::path library_folder() {
  Dl_info symbol{};
  link_map* object = nullptr;
  ::dladdr1(reinterpret_cast<void*>(&library_folder), &symbol, reinterpret_cast<void**>(&object),
            RTLD_DL_LINKMAP);
  if (object == nullptr || *object->l_name == '\0') {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path() / PLANTVEIL_LIB_FROM_BIN;
  }
  // Unlike the library's name, its origin stays true when the process changes its folder.
  std::array<char, PATH_MAX> origin{};
  ::dlinfo(object, RTLD_DI_ORIGIN, origin.data());
  return origin.data();
}

}  // namespace

std::filesystem::path module_folder() {
  return std::filesystem::weakly_canonical(library_folder() / PLANTVEIL_MODULE_FOLDER);
}

const void* load_module(std::string_view name, std::string_view debian_package) {
  const std::filesystem::path file = module_folder() / fmt::format("{}.so", name);
  if (!std::filesystem::exists(file)) {
    throw std::runtime_error(
        fmt::format("{} is missing. Install plantveil again, or copy that folder along with it.",
                    file.string()));
  }
  void* const handle = ::dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* const entry = handle == nullptr ? nullptr : ::dlsym(handle, "plantveil_module");
  if (entry == nullptr) {
    throw std::runtime_error(
        fmt::format("{}. On Debian 12, run: sudo apt install {}", ::dlerror(), debian_package));
  }
  return reinterpret_cast<decltype(&plantveil_module)>(entry)();
}

}  // namespace plantveil::io
