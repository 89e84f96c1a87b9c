#include "audit/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "identify/columns.hpp"
#include "plantveil/error.hpp"

namespace plantveil {

std::vector<RowLabel> labels_of(const Log& log, const AuditOptions& options,
                                std::vector<std::string>& notes) {
  std::vector<RowLabel> labels(log.values.rows(), RowLabel::normal);
  if (options.fault_start) {
    if (*options.fault_start < 1 || *options.fault_start > log.values.rows()) {
      throw InputError(fmt::format("`fault_start` is {}, but {} has the rows 1 to {}.",
                                   *options.fault_start, identify::title(log), log.values.rows()));
    }
    std::fill(labels.begin() + *options.fault_start - 1, labels.end(), RowLabel::faulty);
    return labels;
  }
  const std::optional<Index> column = options.label.empty()
                                          ? identify::find_label(log)
                                          : identify::require_column(log, options.label);
  if (!column) return labels;
  notes.push_back(fmt::format("Rows where '{}' is not 0 count as faulty.", log.names[*column]));
  for (Index row = 0; row < log.values.rows(); ++row) {
    const double value = log.values(row, *column);
    if (value != 0) labels[row] = std::isnan(value) ? RowLabel::unknown : RowLabel::faulty;
  }
  return labels;
}

}  // namespace plantveil
