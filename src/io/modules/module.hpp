// Parts of plantveil that are loaded on first use, because the libraries that they link would slow
// the start of every command: matio by 12 ms, and libmosquitto by 3 ms. See cmake/Modules.cmake.
#pragma once

#include <filesystem>
#include <string_view>

#include "plantveil/api.hpp"

/// Each module defines this. It returns the object through which the module is used.
extern "C" PLANTVEIL_API const void* plantveil_module();

namespace plantveil::io {

/// Where this installation keeps its modules, and a wheel its time zones.
[[nodiscard]] std::filesystem::path module_folder();

/// What the module's `plantveil_module` returns. The module stays loaded until the process ends.
/// Throws std::runtime_error if it is missing, or the library in `debian_package` is.
[[nodiscard]] const void* load_module(std::string_view name, std::string_view debian_package);

}  // namespace plantveil::io
