// The variables of a MAT-file as JSON, so that one reader serves both kinds of model file.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "io/documents/json.hpp"

namespace plantveil::io {

/// Numbers become numbers or lists of rows, characters text, cells lists, and structs objects.
/// Every struct is read, and of other variables and fields those that are `wanted`. The rest, and
/// objects of classes, are null.
[[nodiscard]] Json read_mat_variables(const std::filesystem::path& path, std::string_view bytes,
                                      const std::function<bool(const std::string&)>& wanted);

}  // namespace plantveil::io
