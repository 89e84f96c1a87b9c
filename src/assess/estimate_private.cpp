// estimate_private(): the eavesdropper's estimate from one record.
#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "estimate/best_estimate.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/assess.hpp"
#include "plantveil/error.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

/// A record's signals about the operating point, with a column for each step.
Matrix centred(const Matrix& values, const Vector& offset, Index steps, std::string_view name) {
  if (offset.size() == 0 && values.size() == 0) return Matrix(0, steps);
  if (values.rows() != steps || values.cols() != offset.size()) {
    throw InputError(fmt::format("{}: found {} rows of {} values, and expected {} rows of {}.",
                                 name, values.rows(), values.cols(), steps, offset.size()));
  }
  for (Index row = 0; row < steps; ++row) {
    if (values.row(row).allFinite()) continue;
    throw InputError(
        fmt::format("{}: row {} has a missing value. The estimate needs a whole "
                    "record; use the rows before it.",
                    name, row + 1));
  }
  return values.transpose().colwise() - offset;
}

/// Puts the `withheld` channels at the operating point. Channel `first` is the first column.
Matrix at_rest(Matrix values, const Vector& offset, const std::vector<Index>& withheld,
               Index first) {
  for (const Index channel : withheld) {
    const Index column = channel - first;
    if (column >= 0 && column < std::min(values.cols(), offset.size())) {
      values.col(column).setConstant(offset(column));
    }
  }
  return values;
}

Matrix estimate_from(const Mechanism& mechanism, const Record& masked,
                     const std::optional<Matrix>& true_inputs) {
  const Plant& plant = mechanism.plant;
  const Index steps = masked.outputs.rows();
  if (steps == 0) throw InputError("outputs: the record has no rows.");
  const auto eavesdropper = true_inputs ? Eavesdropper::knows_inputs : Eavesdropper::masked_only;
  if (!has_steady_estimate(mechanism, eavesdropper)) {
    throw InputError(
        "the plant drifts in a way that the shared columns do not show, so the error of any "
        "estimate grows without bound, and there is none to give.");
  }
  const std::vector<Index> withheld = unseen_channels(mechanism, Eavesdropper::masked_only);
  const Matrix y = centred(at_rest(masked.outputs, plant.output_offset, withheld, 0),
                           plant.output_offset, steps, "outputs");
  const Matrix sent = centred(at_rest(masked.inputs, plant.input_offset, withheld, plant.C.rows()),
                              plant.input_offset, steps, "inputs");
  const Matrix u =
      true_inputs ? centred(*true_inputs, plant.input_offset, steps, "true inputs") : sent;

  Matrix signals = y - plant.D * u;
  Matrix forcing = plant.B * u;
  if (plant.input_process) {
    signals = stacked(y, u);
    if (true_inputs && inputs_reveal_noise(mechanism)) signals = stacked(signals, sent - u);
    forcing.resize(0, steps);
  }
  const Matrix estimates = eavesdropper_filter(mechanism, observation(mechanism, eavesdropper))
                               .smooth(signals, forcing, plant.x0,
                                       with_noise_state(first_covariance(plant), mechanism.noise));
  return (estimates.colwise() + plant.private_offset).transpose();
}

}  // namespace

Matrix estimate_private(const Mechanism& mechanism, const Record& masked,
                        const std::optional<Matrix>& true_inputs) {
  check_mechanism(mechanism);
  return estimate_from(mechanism, masked, true_inputs);
}

Matrix estimate_private(const Plant& plant, const Record& raw) {
  constexpr double any_false_alarm_rate = 0.5;  // The detector has no part in the estimate.
  return estimate_from(silent_mechanism(plant, any_false_alarm_rate), raw, std::nullopt);
}

}  // namespace plantveil
