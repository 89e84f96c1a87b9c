// What held in every row of the logs, and a linear model with noise cannot say.
#pragma once

#include <vector>

#include "identify/screening.hpp"
#include "plantveil/monitoring.hpp"

namespace plantveil::identify {

/// The constant columns, the relations for which a column was dropped, and what each two-valued
/// column switches. A private column that is not sent, or a fault label, has no part in any.
[[nodiscard]] std::vector<Invariant> find_invariants(const Timeline& timeline,
                                                     const Screening& screening);

/// The step to which a column's values near its mean were rounded when they were written.
[[nodiscard]] double resolution_of(const Eigen::Ref<const Vector>& values);

}  // namespace plantveil::identify
