#include "cli/shared_options.hpp"

#include <fmt/core.h>

#include <unistd.h>

#include "cli/console.hpp"
#include "io/input_file.hpp"
#include "io/output_file.hpp"
#include "model/names.hpp"
#include "plantveil/error.hpp"

namespace plantveil::cli {
namespace {

void add_group(Command& command, const std::string& group, std::vector<Option> options) {
  for (Option& option : options) {
    option.group = group;
    command.options.push_back(std::move(option));
  }
}

template <typename Value>
std::optional<Value> chosen(std::string_view option, const std::string& text,
                            const std::vector<std::pair<std::string, Value>>& choices) {
  if (text.empty()) return {};
  std::vector<std::string> names;
  for (const auto& [name, value] : choices) {
    if (name == folded(text)) return value;
    names.push_back(name);
  }
  throw InputError(fmt::format("{} cannot be '{}'.{} Give one of {}.", option, text,
                               suggestion(text, names), listed(names)));
}

}  // namespace

Option json_option(bool& json) {
  return {"--json", &json, "Print the summary as one JSON object."};
}

void TableArguments::add_to(Command& command) {
  add_group(
      command, "Table options",
      {{"--time", &options_.time, "The time column's name, or none."},
       {"--separator", &separator_, "comma, semicolon, tab, space, or one character."},
       {"--decimal", &decimal_, "The decimal mark: point or comma."},
       {"--date-order", &date_order_, "day-first or month-first, for dates such as 01/02/2024."},
       {"--encoding", &options_.encoding, "The code page, such as cp1251."},
       {"--columns", &columns_, "Names for all the columns in their order, such as time,y1,u1."},
       {"--samples-in", &samples_in_, "rows, or columns if each line holds one signal."},
       {"--row-names", &options_.row_names, "Each row starts with a name or number of its own."},
       {"--skip-lines", &options_.skip_lines, "Ignore this many lines at the top."}});
}

TableOptions TableArguments::options() const {
  TableOptions options = options_;
  options.separator =
      separator_.size() == 1
          ? separator_[0]
          : chosen<char>("--separator", separator_ == "\\t" ? "tab" : separator_,
                         {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"space", ' '}});
  options.decimal = decimal_ == "." || decimal_ == ","
                        ? decimal_[0]
                        : chosen<char>("--decimal", decimal_, {{"point", '.'}, {"comma", ','}});
  options.date_order = chosen<DateOrder>(
      "--date-order", date_order_,
      {{"day-first", DateOrder::day_first}, {"month-first", DateOrder::month_first}});
  options.samples_in = chosen<SamplesIn>(
      "--samples-in", samples_in_, {{"rows", SamplesIn::rows}, {"columns", SamplesIn::columns}});
  if (!columns_.empty()) options.columns = split(columns_, ',');
  if (options.skip_lines < 0) throw InputError("--skip-lines cannot be negative.");
  options.on_note = note;
  return options;
}

void ModelArguments::add_to(Command& command) {
  add_group(
      command, "Model options",
      {{"--Q", &options_.Q,
        "The process noise's covariance: one variance (0.01), a diagonal (0.01,0.04), a matrix "
        "('[1 0; 0 2]'), or a variable of the file."},
       {"--R", &options_.R, "The sensor noise's covariance, in the same forms."},
       {"--C", &options_.C, "The sensors: states (x1,x3), a matrix or a variable."},
       {"--private", &options_.private_output,
        "The private output: states (x2), outputs without their noise (y1, for C x), a matrix or a "
        "variable."},
       {"--dt", &options_.dt, "The sample period."},
       {"--continuous", &continuous_, "The model is in continuous time; sample it at its dt."},
       {"--discrete", &discrete_, "The model is in discrete time."}});
}

ModelOptions ModelArguments::options() const {
  if (continuous_ && discrete_) throw InputError("give --continuous or --discrete, not both.");
  ModelOptions options = options_;
  if (continuous_ || discrete_) options.continuous = continuous_;
  options.on_note = note;
  return options;
}

void StreamArguments::add_to(Command& command) {
  command.options.insert(
      command.options.end(),
      {{"DATA", &data, "A table of samples. By default, standard input."},
       {"-o,--output", &output, "Where to write. By default, standard output."},
       {"--period", &period,
        "The time between samples, by which gaps are counted: in seconds for dates and epoch "
        "times, else in the time column's unit. 0 takes each row as one step. By default the "
        "model's dt, if the times bear it out."}});
  table.add_to(command);
}

io::SampleOptions StreamArguments::checked_options(const std::string& model) const {
  io::refuse_overwriting(model, output);
  io::refuse_overwriting(data, output);
  if (io::is_standard_stream(data) && io::is_standard_stream(model)) {
    throw InputError("standard input cannot hold both the model and the data. Name a DATA file.");
  }
  if (io::is_standard_stream(data) && isatty(STDIN_FILENO) != 0) {
    note("reading samples from the terminal. Ctrl-D ends them.");
  }
  return {.table = table.options(), .period = period, .on_warning = warn};
}

}  // namespace plantveil::cli
