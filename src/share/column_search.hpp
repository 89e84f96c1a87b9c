// The search for the most columns that keep every private signal under a limit on R².
//
// Columns are proposed by the model, the one that reveals least first, and must then pass the
// eavesdroppers that are trained on the logs. Each test covers the other's blind spot: the model
// misses what is not linear, and cross-validation on a short log misses what moves slowly.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "plantveil/plant.hpp"
#include "plantveil/share.hpp"
#include "share/trial.hpp"

namespace plantveil {

struct SearchResult {
  ColumnChoice choice;
  std::size_t shared = 0;       ///< So many of the ranking's first columns.
  double unmasked_leakage = 0;  ///< With every channel shared.
};

/// `options` has exact names, and `trial` is null without logs. `tick` is called often.
[[nodiscard]] SearchResult search_columns(const Plant& plant, const ShareOptions& options,
                                          Trial* trial, const std::function<void()>& tick);

}  // namespace plantveil
