// A subcommand as plain data. Only the parser includes CLI11, which is slow to compile.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace plantveil::cli {

/// Where a parsed value goes. A bool is a flag; a vector takes the option many times.
using Target = std::variant<bool*, double*, long*, std::string*, std::optional<double>*,
                            std::optional<std::uint64_t>*, std::vector<std::string>*>;

struct Option {
  std::string names;  ///< "MODEL" for a positional argument, else as "-o,--output".
  Target target;
  std::string help;
  bool required = false;
  std::string group{};           ///< The heading that --help lists it under, if not "Options".
  bool takes_all_words = false;  ///< For a list of files, so that a shell's pattern works.
};

struct Command {
  std::string name;
  std::string summary;
  std::string example;  ///< Shown by --help, and run by a test.
  std::vector<Option> options;
  std::function<void()> run;  ///< Owns what the targets point to. Throws to fail.
};

}  // namespace plantveil::cli
