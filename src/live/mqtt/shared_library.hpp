// A library that is loaded when first needed. Linked in, libmosquitto (with OpenSSL) and CivetWeb
// would add 3 ms to the start of every command.
#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace plantveil::live {

/// Stays loaded until the process ends.
class SharedLibrary {
 public:
  SharedLibrary(const char* soname, const std::string& debian_package)
      : handle_(::dlopen(soname, RTLD_NOW)) {
    if (handle_ == nullptr) {
      throw std::runtime_error(std::string{::dlerror()} +
                               ". On Debian or Ubuntu, run: sudo apt install " + debian_package);
    }
  }

  template <typename Function>
  Function* find(const char* name) const {
    void* const symbol = ::dlsym(handle_, name);
    if (symbol == nullptr) throw std::runtime_error(std::string{::dlerror()} + ": it is too old");
    return reinterpret_cast<Function*>(symbol);
  }

 private:
  void* handle_;
};

}  // namespace plantveil::live

/// Declares a member that points to a function of the member `library`, under the same name.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name.
#define PLANTVEIL_IMPORT(name) decltype(&::name) name = library.find<decltype(::name)>(#name)
