// An option, declared once for the command line and for Python.
//
// Its default is the value that its target has before parsing, so it stands in the options struct
// and nowhere else. The command line makes a flag of the name, and Python a keyword.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace plantveil {

/// A value that is given as text and needs parsing, such as the name of a method.
struct Word {
  std::function<void(const std::string&)> store;  ///< Throws InputError.
  std::string preset{};                           ///< The default, if it has a name.
};

/// Where a value goes. On the command line a bool is a flag, and a list of texts may be repeated.
using Target = std::variant<bool*, double*, long*, std::uint64_t*, std::string*,
                            std::optional<double>*, std::optional<long>*,
                            std::optional<std::uint64_t>*, std::vector<std::string>*, Word>;

struct Option {
  /// The C++ field. Options of the command line alone are named as there: "MODEL", "-o,--output".
  std::string name;
  Target target;
  std::string help;
  bool required = false;
  std::string group{};           ///< The heading that --help lists it under, if not "Options".
  bool takes_all_words = false;  ///< For a list of files, so that a shell's pattern works.
};

using Options = std::vector<Option>;

}  // namespace plantveil
