// Options that several commands take. Each struct must outlive the command that it is added to.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "io/sample_table.hpp"
#include "plantveil/files.hpp"

namespace plantveil::cli {

[[nodiscard]] Option json_option(bool& json);

/// For every command that reads a table: --separator, --decimal, --encoding, --time, --date-order,
/// --columns, --samples-in, --row-names and --skip-lines.
class TableArguments {
 public:
  void add_to(Command& command);
  /// Its notes go to standard error.
  [[nodiscard]] TableOptions options() const;

 private:
  TableOptions options_;
  std::string separator_, decimal_, date_order_, samples_in_, columns_;
};

/// For every command that takes a MODEL: --C, --Q, --R, --private, --dt, --continuous, --discrete.
class ModelArguments {
 public:
  void add_to(Command& command);
  /// Its notes go to standard error.
  [[nodiscard]] ModelOptions options() const;

 private:
  ModelOptions options_;
  bool continuous_ = false, discrete_ = false;
};

/// Where `mask` and `detect` read and write: DATA, --output, --period and the table's options.
struct StreamArguments {
  std::string data = "-";
  std::string output = "-";
  std::optional<double> period;
  TableArguments table;

  void add_to(Command& command);
  /// How to read DATA as a table. Refuses an output that would overwrite it or the `model` file.
  [[nodiscard]] io::SampleOptions checked_options(const std::string& model) const;
};

}  // namespace plantveil::cli
