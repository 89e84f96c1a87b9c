#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "plantveil/log.hpp"
#include "plantveil/mechanism.hpp"

// Readers throw InputError for a file that they cannot use, and take "-" for standard input.
// Writers write a file whole or not at all, and take "-" for standard output.
namespace plantveil {

/// Receives a sentence about a choice that a reader made. It never holds a value from a table.
using NoteHandler = std::function<void(const std::string&)>;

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
[[nodiscard]] Plant read_plant(const std::filesystem::path& path, const ModelOptions& options = {});
void write_plant(const std::filesystem::path& path, const Plant& plant);

/// Refuses a file that is truncated, edited or from a newer release.
[[nodiscard]] Mechanism read_mechanism(const std::filesystem::path& path);
/// A path that ends in ".mat" gets an export for MATLAB and Octave, which cannot be read back.
void write_mechanism(const std::filesystem::path& path, const Mechanism& mechanism);

enum class DateOrder { day_first, month_first };
enum class SamplesIn { rows, columns };

/// Settles what a table leaves ambiguous. Whatever is left empty is found from the table.
struct TableOptions {
  std::optional<char> separator{};  ///< ' ' stands for runs of blanks.
  std::optional<char> decimal{};    ///< '.' or ','.
  std::string encoding{};           ///< A name that iconv knows, such as "cp1251".
  std::string time{};               ///< The time column's name, or "none".
  std::optional<DateOrder> date_order{};
  /// Names for the columns of a table without a header; "c1", "c2", ... by default.
  std::vector<std::string> columns{};
  std::optional<SamplesIn> samples_in{};
  bool row_names = false;  ///< Each row starts with a label that the header does not name.
  long skip_lines = 0;     ///< Lines to ignore at the top.
  NoteHandler on_note{};
};

/// Reads every numeric column of a table.
[[nodiscard]] Log read_log(const std::filesystem::path& path, const TableOptions& options = {});

}  // namespace plantveil
