#pragma once

#include "plantveil/plant.hpp"

namespace plantveil {

/// The statistic's threshold for this false-alarm rate. Throws InputError unless it is in (0, 1).
[[nodiscard]] double alarm_threshold(const Plant& plant, const Predictor& predictor,
                                     double false_alarm);

}  // namespace plantveil
