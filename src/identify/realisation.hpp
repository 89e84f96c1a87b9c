// An autoregression of all columns, written as a plant and the process that drives its inputs.
//
// A Plant's private output is a function of its state alone. So the state is the autoregression's
// ξ, followed by η: what is new in the private columns at this step. The error of the other columns
// is split, by a Cholesky factor, into what η explains, what is new in the outputs (the sensor
// noise w), and what is new in the inputs. Feeding back the inputs' law gives the autoregression
// again, exactly.
#pragma once

#include <vector>

#include "identify/autoregression.hpp"
#include "identify/columns.hpp"
#include "identify/moments.hpp"

namespace plantveil::identify {

/// What the standardised signals of an autoregression stand for.
struct Layout {
  std::vector<Column> columns;
  Scaling scaling;
  /// Whether what outputs and inputs share within a row goes into D, and not into the feedback.
  bool feedthrough = false;
};

/// `model` must be stable. The plant is in the columns' own units.
[[nodiscard]] Plant realise(const Autoregression& model, const Layout& layout);

}  // namespace plantveil::identify
