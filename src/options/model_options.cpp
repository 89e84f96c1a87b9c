#include "options/declared.hpp"
#include "plantveil/files.hpp"
#include "plantveil/simulate.hpp"

namespace plantveil {

Options options_of(ModelOptions& options) {
  return {
      {"Q", &options.Q,
       "The process noise's covariance: one variance (0.01), a diagonal (0.01,0.04), a matrix "
       "('[1 0; 0 2]'), or a variable of the file"},
      {"R", &options.R, "The sensor noise's covariance, in the same forms"},
      {"C", &options.C, "The sensors: states (x1,x3), a matrix or a variable"},
      {"private_output", &options.private_output,
       "The private output: states (x2), outputs without their noise (y1, for C x), a matrix or a "
       "variable"},
      {"dt", &options.dt, "The sample period"},
  };
}

Options options_of(SimulationOptions& options) {
  const Word disturbance{[&](const auto& name) { options.disturbance = parse_disturbance(name); },
                         std::string{to_string(options.disturbance)}};
  return {
      {"seed", &options.seed, "Of the disturbances"},
      {"disturbance", disturbance, "gaussian, laplace, uniform or logistic"},
  };
}

}  // namespace plantveil
