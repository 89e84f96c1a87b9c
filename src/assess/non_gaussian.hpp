// The leakage where disturbances are not Gaussian: bounds on it, and an estimate of it.
#pragma once

#include <cstdint>

#include "numeric/parallel.hpp"
#include "plantveil/assess.hpp"

namespace plantveil {

/// h(Gaussian of equal variance) − h(source), in nats.
[[nodiscard]] double divergence_from_gaussian(Disturbance disturbance);

/// Over the mechanism's window, or over 60 steps of stationary noise.
[[nodiscard]] LeakageExcess leakage_excess(const Mechanism& mechanism, Disturbance disturbance);

struct ExperimentOptions {
  /// The estimator's bias grows fast with the dimension, so only a very short one can be trusted.
  Index horizon = 2;
  Index samples = 4000;
  Index repeats = 8;
  std::uint64_t seed = 0;
  double confidence = 0.95;
};

/// I(s; masked outputs) over a record's first steps, in nats per step.
struct LeakageExperiment {
  double gaussian = 0;          ///< Exact.
  Simulated gaussian_estimate;  ///< Shows whether the estimator can be trusted here.
  Simulated estimate;           ///< With the other disturbance.
};

/// For an eavesdropper who knows the inputs. A window must be at least as long as the horizon.
[[nodiscard]] LeakageExperiment estimate_leakage(const Mechanism& mechanism,
                                                 Disturbance disturbance,
                                                 const ExperimentOptions& options = {},
                                                 const Workers& workers = {});

}  // namespace plantveil
