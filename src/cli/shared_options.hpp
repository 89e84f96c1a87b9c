// Options that several commands take. Each struct must outlive the command that it is added to.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "plantveil/files.hpp"

namespace plantveil::cli {

[[nodiscard]] Option json_option(bool& json);
[[nodiscard]] Option verbose_option(bool& verbose);

/// For every command that reads a table.
class TableArguments {
 public:
  void add_to(Command& command);
  /// Its notes go to standard error.
  [[nodiscard]] TableOptions options() const;

 private:
  TableOptions options_;
  std::string columns_;
};

/// For every command that takes a MODEL.
class ModelArguments {
 public:
  void add_to(Command& command);
  /// Its notes go to standard error.
  [[nodiscard]] ModelOptions options() const;

 private:
  ModelOptions options_;
  bool continuous_ = false, discrete_ = false;
};

}  // namespace plantveil::cli
