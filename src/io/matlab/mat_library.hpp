// MAT-files as trees of values. The module beside this file reads and writes them, with matio.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "plantveil/matrix.hpp"

namespace plantveil::io {

struct MatValue;
struct MatField;
using MatCells = std::vector<MatValue>;
/// The fields of a struct, or the variables of a file.
using MatFields = std::vector<MatField>;

/// std::monostate stands for what was not read. Several rows of characters are read as cells.
struct MatValue {
  std::variant<std::monostate, Matrix, std::string, MatCells, MatFields> content;
};

struct MatField {
  std::string name;
  MatValue value{};
};

/// Tells by its name whether a variable or a field is to be read.
using Wanted = std::function<bool(const std::string&)>;

class MatLibrary {
 public:
  virtual ~MatLibrary() = default;

  /// Reads every struct, and of other variables and fields those that are `wanted`, but no object
  /// of a class. `bytes` are the content of `path`. Throws InputError.
  [[nodiscard]] virtual MatFields read(const std::filesystem::path& path, std::string_view bytes,
                                       const Wanted& wanted) const = 0;
  /// The bytes of a MAT-file of version 5.
  [[nodiscard]] virtual std::string write(const MatFields& variables) const = 0;
};

/// Throws std::runtime_error if matio is not installed.
[[nodiscard]] const MatLibrary& mat_library();

}  // namespace plantveil::io
