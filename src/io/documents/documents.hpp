// Models and mechanisms as text, and files that may hold either.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <variant>

#include "plantveil/files.hpp"

namespace plantveil::io {

[[nodiscard]] std::variant<Plant, Mechanism> read_plant_or_mechanism(
    const std::filesystem::path& path, const ModelOptions& options = {});

/// The same for the bytes of a JSON file.
[[nodiscard]] std::variant<Plant, Mechanism> parse_document(std::string_view bytes,
                                                            const ModelOptions& options = {});

[[nodiscard]] std::string plant_text(const Plant& plant);
[[nodiscard]] std::string mechanism_text(const Mechanism& mechanism);

/// The checksum that the mechanism's file has: 64 hexadecimal digits that identify it.
[[nodiscard]] std::string mechanism_checksum(const Mechanism& mechanism);

}  // namespace plantveil::io
