#pragma once

#include "plantveil/matrix.hpp"

namespace plantveil {

/// A share of the rows of a log, with a 95% interval that allows for alarms coming in bunches.
struct MeasuredRate {
  double value = 0;
  double low = 0;
  double high = 1;
  Index rows = 0;
};

struct AlarmRates {
  MeasuredRate unmasked;
  MeasuredRate masked;
};

}  // namespace plantveil
