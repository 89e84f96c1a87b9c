#pragma once

#include <vector>

#include "plantveil/fit.hpp"

namespace plantveil::identify {

/// `fit_plant` for logs that the caller is done with. It frees their memory as it goes.
[[nodiscard]] Fit fit_consuming(std::vector<Log> logs, const FitOptions& options);

}  // namespace plantveil::identify
