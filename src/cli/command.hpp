// A subcommand as plain data. Only the parser includes CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <string>
#include <vector>
#include "options/option.hpp"

namespace plantveil::cli {

struct Command {
  std::string name;
  std::string summary;
  std::string example;        ///< Shown by --help, and run by a test.
  Options options;            ///< Named as flags.
  std::function<void()> run;  ///< Owns what the targets point to. Throws to fail.

  /// Adds options that are named as in C++, and puts each one's default into its help.
  void declare(Options declared, const std::string& group = {});
};

}  // namespace plantveil::cli
