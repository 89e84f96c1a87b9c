// The parts of the module. MatLibrary says what the first two do.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "io/matlab/mat_library.hpp"

namespace plantveil::io {

[[nodiscard]] MatFields read_mat(const std::filesystem::path& path, std::string_view bytes,
                                 const Wanted& wanted);
[[nodiscard]] std::string write_mat(const MatFields& variables);

/// For files of version 7.3 that matio cannot list, such as Julia's, which name classes in UTF-8.
/// Adds the variables that `variables` lacks, and reads the `wanted` ones as full, real matrices.
/// Call it while a MatWorkspace exists.
void add_hdf5_matrices(const std::filesystem::path& path, const Wanted& wanted,
                       MatFields& variables);

}  // namespace plantveil::io
