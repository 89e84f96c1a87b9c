// A `share` mechanism, from the options to its figures.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "plantveil/mechanism.hpp"
#include "plantveil/share.hpp"

namespace plantveil {

struct ShareDesign {
  Mechanism mechanism;
  ColumnChoice choice;
  std::vector<std::string> notes{};
  std::vector<std::string> warnings{};
};

/// `silent` has the plant, the rate and the rule. `tick` is called often, and may throw.
[[nodiscard]] ShareDesign design_share(Mechanism silent, const ShareOptions& given,
                                       const std::function<void()>& tick);

/// Makes the mechanism share the first `count` columns of the ranking, and sets its figures.
void share_first(std::size_t count, Mechanism& mechanism, ColumnChoice& choice);

/// For when the verdicts and the clock alone give `r2`, which is over the limit.
[[nodiscard]] std::string telling_verdicts_warning(double r2, double max_r2);

}  // namespace plantveil
