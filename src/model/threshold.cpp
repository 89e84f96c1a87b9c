#include "model/threshold.hpp"

#include <fmt/core.h>

#include "numeric/quadratic_form.hpp"
#include "plantveil/error.hpp"

namespace plantveil {

double alarm_threshold(const Plant& plant, const Predictor& /*predictor*/, double false_alarm) {
  if (!(false_alarm > 0 && false_alarm < 1)) {
    throw InputError(fmt::format(
        "--false-alarm is {}, expected a probability in (0, 1), such as 0.01", false_alarm));
  }
  return chi_squared_upper_quantile(static_cast<double>(plant.C.rows()), false_alarm);
}

}  // namespace plantveil
