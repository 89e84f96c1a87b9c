// The long calls. Each reads its options, then releases the GIL.
#include "identify/fit.hpp"
#include "plantveil/report.hpp"
#include "python/bindings.hpp"
#include "summary/assessment_summary.hpp"
#include "summary/design_summary.hpp"
#include "summary/fit_summary.hpp"

namespace plantveil::python {
namespace {

std::pair<Plant, SummaryParts> run_fit(std::vector<Log> logs, const nb::kwargs& keywords) {
  const Keywords given{keywords};
  FitOptions options{.progress = StopOnSignal{}};
  given.read(options_of(options));
  const nb::gil_scoped_release release;
  const Fit fit = identify::fit_consuming(std::move(logs), options);
  return {fit.plant,
          summary_parts(summary::summary_text(fit), summary::details_text(fit),
                        summary::summary_json(fit), summary::notes_of(fit), fit.warnings)};
}

std::tuple<Mechanism, bool, SummaryParts> run_design(const Plant& plant, std::vector<Log> logs,
                                                     const nb::kwargs& keywords) {
  const Keywords given{keywords};
  DesignOptions options{.progress = StopOnSignal{}};
  options.sharing.logs = std::move(logs);
  given.read(options_of(options));
  given.read("max_distortion", options.max_distortion, "a number, or a dict by channel name");
  given.read("max_distortion_by_name", options.max_distortion_by_name, "numbers by channel name");
  const nb::gil_scoped_release release;
  Design design = design_mechanism(plant, options);
  SummaryParts parts = summary_parts(summary::summary_text(design), summary::details_text(design),
                                     summary::summary_json(design), design.notes, design.warnings);
  return {std::move(design.mechanism), design.converged, std::move(parts)};
}

std::tuple<Matrix, Matrix, Matrix> run_simulation(const Plant& plant, const Matrix& inputs,
                                                  const nb::kwargs& keywords) {
  const Keywords given{keywords};
  SimulationOptions options{.progress = StopOnSignal{}};
  Index steps = 0;
  std::vector<std::tuple<double, std::string, Index, std::optional<Index>>> faults;
  given.read(options_of(options));
  given.read("steps", steps, "a whole number");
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
  given.read(options_of(options));
  given.read("trade_off", options.trade_off, "True or False");
  given.read("epsilons", options.epsilons, "a list of numbers");
  options.logs = std::move(logs);
  const nb::gil_scoped_release release;
  Assessment assessment = assess(mechanism, options);
  SummaryParts parts = summary_parts(summary::assessment_text(mechanism, assessment),
                                     summary::assessment_details(mechanism, assessment),
                                     summary::assessment_json(mechanism, assessment),
                                     assessment.notes, assessment.warnings);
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
