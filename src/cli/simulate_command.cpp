#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <memory>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "io/tables/table_reader.hpp"
#include "io/tables/table_writer.hpp"
#include "options/declared.hpp"
#include "plantveil/error.hpp"
#include "plantveil/simulate.hpp"
#include "simulate/growth.hpp"

namespace plantveil::cli {
namespace {

struct SimulateArguments {
  std::string model;
  std::string inputs;
  std::string output = "-";
  std::optional<std::uint64_t> steps, fault_end;
  long fault_start = 0;
  std::vector<std::string> faults;
  SimulationOptions options;
  ModelArguments model_options;
  TableArguments table;
};

Index as_steps(std::uint64_t count) {
  return static_cast<Index>(std::min<std::uint64_t>(count, std::numeric_limits<Index>::max()));
}

/// From "SIZE" or "NAME=SIZE".
Fault parse_fault(const std::string& text, const SimulateArguments& arguments) {
  Fault fault{.start = arguments.fault_start};
  if (arguments.fault_end) fault.end = as_steps(*arguments.fault_end);
  std::string_view size = text;
  if (const auto equals = text.rfind('='); equals != std::string::npos) {
    fault.name = text.substr(0, equals);
    size.remove_prefix(equals + 1);
  }
  const auto [end, error] = std::from_chars(size.data(), size.data() + size.size(), fault.size);
  if (error != std::errc{} || end != size.data() + size.size()) {
    throw InputError(
        fmt::format("--fault: '{}' gives no size. Write --fault 2, or --fault NAME=2.", text));
  }
  return fault;
}

/// Writes the time, the channels, and each private output that is not also a channel.
class StepWriter {
 public:
  StepWriter(const Plant& plant, const std::string& path)
      : period_(plant.dt.value_or(1)), table_(path, header(plant)) {}

  void write(Index step, const SimulatedStep& signals) {
    // Fifteen digits, so that 3 × 0.1 is written as 0.3.
    if (timed_) table_.text(fmt::format("{:.15g}", static_cast<double>(step) * period_));
    for (const double value : signals.sample.outputs) table_.number(value);
    for (const double value : signals.sample.inputs) table_.number(value);
    for (const Index i : unsent_) table_.number(signals.private_outputs(i));
    table_.end_row();
  }
  io::TableWriter& table() { return table_; }

 private:
  std::vector<std::string> header(const Plant& plant) {
    std::vector<std::string> names = channel_names(plant);
    const auto taken = [&](const std::string& name) {
      return std::find(names.begin(), names.end(), name) != names.end();
    };
    for (std::size_t i = 0; i < plant.private_names.size(); ++i) {
      if (taken(plant.private_names[i])) continue;
      names.push_back(plant.private_names[i]);
      unsent_.push_back(static_cast<Index>(i));
    }
    timed_ = !taken("time");
    if (timed_) names.insert(names.begin(), "time");
    return names;
  }

  double period_;
  bool timed_ = true;
  std::vector<Index> unsent_;
  io::TableWriter table_;
};

void simulate_from_file(const SimulateArguments& arguments, const Plant& plant,
                        Simulator& simulator, StepWriter& writer) {
  io::TableReader reader({arguments.inputs}, arguments.table.options(),
                         {.columns = plant.inputs, .before_wait = [&] { writer.table().flush(); }});
  const Index wanted = as_steps(arguments.steps.value_or(std::numeric_limits<Index>::max()));
  Vector inputs(plant.B.cols());
  for (Index step = 0; step < wanted; ++step) {
    const io::TableRow* row = reader.next();
    if (!row && !arguments.steps) return;
    if (!row) {
      throw InputError(
          fmt::format("{}: it has {} rows of inputs, and --steps asks for {}. Give a "
                      "longer file, or leave --steps out.",
                      reader.source(), step, wanted));
    }
    for (std::size_t i = 0; i < plant.inputs.size(); ++i) {
      if (std::isnan(row->values[i])) {
        throw InputError(
            fmt::format("{}: '{}' has no value. A simulation needs every input at "
                        "every step.",
                        reader.place(), plant.inputs[i]));
      }
      inputs(static_cast<Index>(i)) = row->values[i];
    }
    writer.write(step, simulator.step(inputs));
  }
}

void warn_of_growth(const SimulateArguments& arguments, const Plant& plant) {
  const std::optional<Index> faithful = steps_to_grow(plant, arguments.inputs.empty(), 1e12);
  if (!faithful || (arguments.steps && as_steps(*arguments.steps) <= *faithful)) return;
  warn(
      fmt::format("the plant is unstable. After about {} steps its signals are so large that "
                  "rounding hides their noise, and alarms on them mean nothing.",
                  *faithful));
}

void run_simulate(const SimulateArguments& arguments) {
  const bool from_file = !arguments.inputs.empty();
  if (arguments.steps ? *arguments.steps == 0 : !from_file) {
    throw InputError("--steps: give the number of steps, 1 or more, or a file of --inputs.");
  }
  if (arguments.faults.empty() && (arguments.fault_start != 0 || arguments.fault_end)) {
    throw InputError("--fault-start and --fault-end need a fault: add --fault SIZE.");
  }
  if (arguments.model == "-" && arguments.inputs == "-") {
    throw InputError("--inputs: the model is already read from standard input. Name a file.");
  }
  io::refuse_overwriting(arguments.model, arguments.output);
  if (from_file) io::refuse_overwriting(arguments.inputs, arguments.output);

  const Plant plant = read_plant(arguments.model, arguments.model_options.options());
  if (from_file && plant.inputs.empty()) {
    throw InputError(
        fmt::format("--inputs: {} has no inputs. Use --steps alone.", arguments.model));
  }
  SimulationOptions options = arguments.options;
  for (const std::string& text : arguments.faults) {
    options.faults.push_back(parse_fault(text, arguments));
  }
  Simulator simulator(plant, options);
  warn_of_growth(arguments, plant);

  StepWriter writer(plant, arguments.output);
  if (from_file) {
    simulate_from_file(arguments, plant, simulator, writer);
  } else {
    const Index steps = as_steps(*arguments.steps);
    for (Index step = 0; step < steps; ++step) writer.write(step, simulator.step());
  }
  writer.table().commit();
}

}  // namespace

Command simulate_command() {
  const auto arguments = std::make_shared<SimulateArguments>();
  Command command{
      .name = "simulate",
      .summary = "Run a plant model, and write its outputs, inputs and private outputs",
      .example =
          "plantveil simulate examples/reactor.json --inputs examples/reactor_input.csv "
          "--steps 200 --fault 4 --fault-start 150 -o run.csv",
      .options =
          {{"MODEL", &arguments->model, "A model or mechanism file", true},
           {"--steps", &arguments->steps,
            "How many steps; by default, one for each row of --inputs"},
           {"--inputs", &arguments->inputs,
            "A table with a column for each input, or - for standard input. Without it, inputs "
            "follow the model's input_process, or rest at the operating point"},
           {"--fault", &arguments->faults,
            "SIZE for the model's first fault, or NAME=SIZE, where NAME is an output (a bias on "
            "that sensor) or fault1, fault2, ... May be repeated"},
           {"--fault-start", &arguments->fault_start, "The first step with the faults, from 0"},
           {"--fault-end", &arguments->fault_end, "The first step without them again"},
           {"-o,--output", &arguments->output, "The table to write; standard output by default"}},
      .run = [arguments] { run_simulate(*arguments); }};
  command.declare(options_of(arguments->options));
  arguments->model_options.add_to(command);
  arguments->table.add_to(command);
  return command;
}

}  // namespace plantveil::cli
