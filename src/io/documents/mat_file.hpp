// Models from MATLAB and Octave, and models and mechanisms for them.
#pragma once

#include <string>
#include <string_view>

#include "plantveil/files.hpp"

namespace plantveil::io {

[[nodiscard]] bool is_mat_file(std::string_view bytes);
/// `bytes` are the content of `path`.
[[nodiscard]] Plant plant_of_mat(const std::filesystem::path& path, std::string_view bytes,
                                 const ModelOptions& options);

/// A MAT-file of version 5.
[[nodiscard]] std::string mat_bytes(const Plant& plant);
[[nodiscard]] std::string mat_bytes(const Mechanism& mechanism);

}  // namespace plantveil::io
