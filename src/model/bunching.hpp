// Intervals for the rate of events that are not independent.
#pragma once

#include "plantveil/measured_rate.hpp"

namespace plantveil {

/// How many rows of a series count as one independent row, by the method of batch means: the
/// variance of the series' mean over what it would be if the rows were shuffled. At least 1.
[[nodiscard]] double bunching(const Vector& series);

/// Wilson's 95% interval, for rows / bunching independent rows.
[[nodiscard]] MeasuredRate rate_with_interval(double rate, Index rows, double bunching);

}  // namespace plantveil
