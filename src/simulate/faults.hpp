// The faults of a plant, and the traces that they leave in the detector's residual.
#pragma once

#include <string_view>

#include "plantveil/mechanism.hpp"

namespace plantveil {

/// What a fault of size 1 adds to the next state, and to the outputs.
struct FaultDirection {
  Vector state;
  Vector output;
};

/// By a name that `Fault` takes. Throws InputError with the valid names.
[[nodiscard]] FaultDirection fault_direction(const Plant& plant, std::string_view name);

/// The mean of the whitened residual under a constant fault of size 1. Masking does not change it.
struct FaultSignature {
  Matrix transient;  ///< One column for each step from the fault's start, until it has settled.
  Vector settled;
  Index onset_step = 0;  ///< The first column that is not zero.
  Index peak_step = 0;   ///< The longest column.

  [[nodiscard]] Vector onset() const { return transient.col(onset_step); }
};

[[nodiscard]] FaultSignature fault_signature(const Mechanism& mechanism,
                                             const FaultDirection& direction);

}  // namespace plantveil
