// The numbers behind the eight figures of the paper's case study, at the paper's settings.
#pragma once

#include <vector>

#include "assess/example_run.hpp"
#include "assess/non_gaussian.hpp"

namespace plantveil {

struct CaseStudy {
  static constexpr Index horizon = 60;
  static constexpr double false_alarm = 0.1;
  static constexpr double roc_fault = 2;
  static constexpr double marked_false_alarm = 0.3;

  struct Optimum {
    double epsilon = 0;
    Figures figures;
    double mean_rate = 0;   ///< The true false-alarm rate, over a window's steps.
    double gamma_rate = 0;  ///< The same by the gamma approximation.
  };
  std::vector<Optimum> optima;

  struct Run {
    double epsilon = 0;
    ExampleRun signals;
    Vector distortion;
    /// Root mean square errors on a long record, for the first private signal.
    double error_knowing_inputs = 0, error_masked_only = 0;
  };
  std::vector<Run> runs;
  double unmasked_error = 0;
  /// The paper's largest ε leaves no constraint. That run has these caps on its distortion: twice
  /// the distortion of the run before it.
  Vector caps;

  /// Rates are at the onset of the model's first fault. An ε of 0 is no masking.
  struct DetectionCurve {
    double epsilon = 0;
    Curve rate_by_size;
  };
  std::vector<DetectionCurve> detection;

  struct RocCurve {
    double epsilon = 0;
    double fault = 0;
    Curve curve;
    double area = 0;
    double marked_false_alarm = 0, marked_detection = 0;  ///< At the threshold for a rate of 0.3.
  };
  std::vector<RocCurve> roc_by_fault, roc_by_epsilon;

  struct LaplacePoint {
    double epsilon = 0;
    LeakageExperiment leakage;
  };
  ExperimentOptions experiment;
  std::vector<LaplacePoint> laplace;
  LeakageExcess laplace_excess;  ///< At the full horizon.
};

/// Every input follows the paper's 50 cos²(0.5 k). Throws InputError where `paper` has no solution.
[[nodiscard]] CaseStudy case_study(const Plant& plant, const Workers& workers = {});

}  // namespace plantveil
