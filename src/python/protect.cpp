#include "plantveil/report.hpp"
#include "python/bindings.hpp"
#include "summary/share_summary.hpp"

namespace plantveil::python {
namespace {

/// The mechanism, the report and the summary.
std::tuple<Mechanism, std::string, SummaryParts> run_protect(const std::vector<Log>& logs,
                                                             const nb::kwargs& keywords) {
  ProtectOptions options{.progress = StopOnSignal{}};
  Keywords{keywords}.read(options_of(options));
  const nb::gil_scoped_release release;
  const Protection protection = protect(logs, options);
  return {protection.mechanism, html_protection(protection),
          summary_parts(summary::summary_text(protection), summary::details_text(protection),
                        summary::summary_json(protection), protection.notes, protection.warnings)};
}

}  // namespace

void bind_protect(nb::module_& module) {
  module.def("protect", &run_protect);
}

}  // namespace plantveil::python
