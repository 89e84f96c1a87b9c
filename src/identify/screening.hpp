// Finds the columns that could give the noise away, and decides what to do about each.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "identify/columns.hpp"
#include "identify/relations.hpp"
#include "identify/timeline.hpp"

namespace plantveil::identify {

struct Screening {
  /// The same columns. One that must not be sent has become `unsent`.
  std::vector<Column> columns;
  std::map<std::string, double> steps;
  std::vector<std::string> isolated;
  std::vector<ColumnTraits> traits;
  std::vector<Relation> dropped_relations;  ///< Those whose column is not sent.
  std::vector<Finding> findings;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// Throws InputError if a private column is constant, or if no output is left.
[[nodiscard]] Screening screen(std::vector<Column> columns, const Timeline& timeline);

}  // namespace plantveil::identify
