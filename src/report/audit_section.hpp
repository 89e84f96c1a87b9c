#pragma once

#include "plantveil/audit.hpp"
#include "report/page.hpp"

namespace plantveil::report {

/// What the logs show, beside what the design said. The audit's warnings belong at the page's top.
[[nodiscard]] Section audit_section(const Audit& audit);

}  // namespace plantveil::report
