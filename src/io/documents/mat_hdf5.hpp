// Version 7.3 files that matio cannot list, such as those from Julia, which names classes in UTF-8.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "io/documents/json.hpp"

namespace plantveil::io {

/// Adds the variables that `variables` lacks: full, real matrices if `wanted`, and null for others.
/// Call it while a MatWorkspace exists.
void add_hdf5_matrices(const std::filesystem::path& path,
                       const std::function<bool(const std::string&)>& wanted, Json& variables);

}  // namespace plantveil::io
