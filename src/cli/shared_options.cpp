#include "cli/shared_options.hpp"

#include <fmt/core.h>

#include "cli/console.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::cli {
Option json_option(bool& json) {
  return {"--json", &json, "Print the summary as one JSON object."};
}

Option verbose_option(bool& verbose) {
  return {"--verbose", &verbose, "Follow the summary with the technical figures."};
}

void TableArguments::add_to(Command& command) {
  Options declared = options_of(options_);
  declared.push_back(
      {"columns", &columns_, "Names for all the columns in their order, such as time,y1,u1"});
  command.declare(std::move(declared), "Table options");
}

TableOptions TableArguments::options() const {
  TableOptions options = options_;
  if (!columns_.empty()) options.columns = split(columns_, ',');
  if (options.skip_lines < 0) throw InputError("--skip-lines cannot be negative.");
  options.on_note = note;
  return options;
}

void ModelArguments::add_to(Command& command) {
  Options declared = options_of(options_);
  declared.push_back(
      {"continuous", &continuous_, "The model is in continuous time; sample it at its dt"});
  declared.push_back({"discrete", &discrete_, "The model is in discrete time"});
  command.declare(std::move(declared), "Model options");
}

ModelOptions ModelArguments::options() const {
  if (continuous_ && discrete_) throw InputError("give --continuous or --discrete, not both.");
  ModelOptions options = options_;
  if (continuous_ || discrete_) options.continuous = continuous_;
  options.on_note = note;
  return options;
}

}  // namespace plantveil::cli
