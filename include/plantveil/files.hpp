#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "plantveil/api.hpp"
#include "plantveil/log.hpp"
#include "plantveil/mechanism.hpp"
#include "plantveil/table_options.hpp"

// Readers throw InputError for a file that they cannot use, and take "-" for standard input.
// Writers write a file whole or not at all, and take "-" for standard output.
namespace plantveil {

/// Supplies what a model file lacks, or replaces what it holds. An empty text changes nothing.
///
/// A matrix is written as in MATLAB, "[1 0; 0 2]", or as in JSON, or is the name of a variable in
/// the file. A covariance may also be one variance for all, "0.01", or a diagonal, "0.01,0.04".
/// `C` and `private_output` may also list states, "x1,x3", and `private_output` outputs, "y2".
struct ModelOptions {
  std::string C{}, Q{}, R{}, private_output{};
  std::optional<double> dt{};
  std::optional<bool> continuous{};  ///< Needed for a MATLAB file that does not say.
  NoteHandler on_note{};
};

/// Reads a JSON model, a MATLAB file, or the model inside a mechanism. The result is `checked`.
[[nodiscard]] PLANTVEIL_API Plant read_plant(const std::filesystem::path& path,
                                             const ModelOptions& options = {});
PLANTVEIL_API void write_plant(const std::filesystem::path& path, const Plant& plant);

/// Refuses a file that is truncated, edited or from a newer release.
[[nodiscard]] PLANTVEIL_API Mechanism read_mechanism(const std::filesystem::path& path);
/// A path that ends in ".mat" gets an export for MATLAB and Octave, which cannot be read back.
PLANTVEIL_API void write_mechanism(const std::filesystem::path& path, const Mechanism& mechanism);

/// Reads every numeric column of a table.
[[nodiscard]] PLANTVEIL_API Log read_log(const std::filesystem::path& path,
                                         const TableOptions& options = {});

}  // namespace plantveil
