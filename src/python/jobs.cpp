// The long calls. Each reads its options, then releases the GIL.
#include "io/assessment_summary.hpp"
#include "io/design_summary.hpp"
#include "io/fit_summary.hpp"
#include "plantveil/report.hpp"
#include "python/bindings.hpp"

namespace plantveil::python {
namespace {

/// The text, the JSON, the notes and the warnings.
using SummaryParts = std::tuple<std::string, std::string, Names, Names>;

constexpr const char* a_number = "a number";
constexpr const char* a_count = "a whole number";
constexpr const char* a_seed = "a whole number, 0 or more";
constexpr const char* a_flag = "True or False";

std::pair<Plant, SummaryParts> run_fit(const std::vector<Log>& logs, const nb::kwargs& keywords) {
  const Keywords given{keywords};
  FitOptions options{.progress = StopOnSignal{}};
  given.read("outputs", options.outputs, "column names");
  given.read("inputs", options.inputs, "column names");
  given.read("private", options.private_names, "column names");
  given.read("ignore", options.ignored, "column names");
  given.read("order", options.order, a_count);
  given.read("feedthrough", options.feedthrough, a_flag);
  given.read("dt", options.dt, a_number);
  given.read("false_alarm", options.false_alarm, a_number);

  const nb::gil_scoped_release release;
  const Fit fit = fit_plant(logs, options);
  return {fit.plant, {io::summary_text(fit), io::summary_json(fit), fit.notes, fit.warnings}};
}

std::tuple<Mechanism, bool, SummaryParts> run_design(const Plant& plant,
                                                     const nb::kwargs& keywords) {
  const Keywords given{keywords};
  DesignOptions options{.progress = StopOnSignal{}};
  given.parse("method", options.method, parse_method);
  given.read("false_alarm", options.false_alarm, a_number);
  given.read("epsilon", options.epsilon, a_number);
  given.read("horizon", options.horizon, a_count);
  given.read("input_weight", options.input_weight, a_number);
  given.read("max_distortion", options.max_distortion, "a number, or a dict by channel name");
  given.read("max_distortion_by_name", options.max_distortion_by_name, "numbers by channel name");
  given.read("distortion_only", options.distortion_only, a_flag);
  given.read("max_leakage", options.max_leakage, a_number);
  given.parse("eavesdropper", options.eavesdropper, parse_eavesdropper);
  given.read("tolerance", options.tolerance, a_number);
  given.read("max_seconds", options.max_seconds, a_number);

  const nb::gil_scoped_release release;
  Design design = design_mechanism(plant, options);
  SummaryParts parts{io::summary_text(design), io::summary_json(design), design.notes,
                     design.warnings};
  return {std::move(design.mechanism), design.converged, std::move(parts)};
}

std::tuple<Matrix, Matrix, Matrix> run_simulation(const Plant& plant, const Matrix& inputs,
                                                  const nb::kwargs& keywords) {
  const Keywords given{keywords};
  SimulationOptions options{.progress = StopOnSignal{}};
  Index steps = 0;
  std::vector<std::tuple<double, std::string, Index, std::optional<Index>>> faults;
  given.read("steps", steps, a_count);
  given.read("seed", options.seed, a_seed);
  given.parse("disturbance", options.disturbance, parse_disturbance);
  given.read("fault", faults, "a size, a Fault or a list of them");
  for (const auto& [size, name, start, end] : faults) {
    options.faults.push_back({.name = name, .size = size, .start = start, .end = end});
  }

  const nb::gil_scoped_release release;
  Record record = simulate(plant, steps, options, inputs);
  return {std::move(record.outputs), std::move(record.inputs), std::move(record.private_outputs)};
}

std::pair<Assessment, SummaryParts> run_assessment(const Mechanism& mechanism,
                                                   std::vector<Log> logs,
                                                   const nb::kwargs& keywords) {
  const Keywords given{keywords};
  AssessOptions options{.progress = StopOnSignal{}};
  given.read("fault", options.fault, a_number);
  given.read("steps", options.steps, a_count);
  given.read("seed", options.seed, a_seed);
  given.read("threads", options.threads, a_count);
  given.read("confidence", options.confidence, a_number);
  given.read("trade_off", options.trade_off, a_flag);
  given.read("epsilons", options.epsilons, "a list of numbers");
  options.logs = std::move(logs);
  given.read("label", options.audit.label, "a column name");
  given.read("fault_start", options.audit.fault_start, a_count);
  given.read("lags", options.audit.lags, a_count);

  const nb::gil_scoped_release release;
  Assessment assessment = assess(mechanism, options);
  SummaryParts parts{io::assessment_text(mechanism, assessment),
                     io::assessment_json(mechanism, assessment), assessment.notes,
                     assessment.warnings};
  return {std::move(assessment), std::move(parts)};
}

Matrix run_eavesdropper(const Mechanism& mechanism, const Matrix& outputs, const Matrix& inputs,
                        const std::optional<Matrix>& true_inputs) {
  return estimate_private(mechanism, {.outputs = outputs, .inputs = inputs}, true_inputs);
}

}  // namespace

void bind_jobs(nb::module_& module) {
  const nb::class_<Assessment> opaque{module, "Assessment"};
  module.def("fit", &run_fit);
  module.def("design", &run_design);
  module.def("simulate", &run_simulation);
  module.def("assess", &run_assessment);
  module.def("html_report", &html_report, WithoutGil{});
  module.def("estimate_private", &run_eavesdropper, nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none(), WithoutGil{});
}

}  // namespace plantveil::python
