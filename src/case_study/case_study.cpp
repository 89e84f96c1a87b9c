#include "case_study/case_study.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/certify.hpp"
#include "assess/eavesdropper.hpp"
#include "assess/statistic_law.hpp"
#include "numeric/quadratic_form.hpp"
#include "plantveil/design.hpp"
#include "simulate/faults.hpp"

namespace plantveil {
namespace {

constexpr std::array swept_epsilons{0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75};
constexpr double unconstrained_epsilon = 0.9;
constexpr std::uint64_t figure_seed = 1;

DesignOptions paper_settings(Index horizon, const Progress& progress) {
  DesignOptions options{
      .method = Method::paper, .false_alarm = CaseStudy::false_alarm, .horizon = horizon};
  if (progress) options.progress = [progress](const DesignProgress&) { progress("designing", 0); };
  return options;
}

const Mechanism& designed_for(const std::vector<Design>& designs, double epsilon) {
  const auto* found = std::find(swept_epsilons.begin(), swept_epsilons.end(), epsilon);
  return designs.at(static_cast<std::size_t>(found - swept_epsilons.begin())).mechanism;
}

CaseStudy::Optimum optimum_of(const Mechanism& mechanism) {
  const std::vector<Matrix> added = added_residual_covariances(mechanism);
  CaseStudy::Optimum optimum{mechanism.epsilon, mechanism.figures,
                             StatisticLaw(added).rate(mechanism.threshold)};
  for (const Matrix& M : added) {
    optimum.gamma_rate +=
        gamma_approximation(M, mechanism.threshold) / static_cast<double>(added.size());
  }
  return optimum;
}

void add_runs(const Plant& plant, const std::vector<Design>& designs, const Progress& progress,
              CaseStudy& study) {
  Matrix inputs(CaseStudy::horizon, plant.B.cols());
  for (Index k = 1; k <= inputs.rows(); ++k) {
    inputs.row(k - 1).setConstant(50 * std::pow(std::cos(0.5 * static_cast<double>(k)), 2));
  }
  const Record raw = simulate(plant, CaseStudy::horizon, {.seed = figure_seed},
                              inputs.rowwise() + plant.input_offset.transpose());
  const auto error = [](const Mechanism& mechanism, Eavesdropper eavesdropper) {
    return std::sqrt(estimation_errors(mechanism, eavesdropper)(0));
  };
  const auto add = [&](const Mechanism& mechanism) {
    study.runs.push_back({mechanism.epsilon, example_run(mechanism, raw, figure_seed),
                          mechanism.figures.distortion,
                          error(mechanism, Eavesdropper::knows_inputs),
                          error(mechanism, Eavesdropper::masked_only)});
  };
  add(designed_for(designs, 0.1));
  add(designed_for(designs, 0.75));
  study.unmasked_error =
      error(without_noise(designs.front().mechanism), Eavesdropper::knows_inputs);

  // A channel that had no use for noise gets a cap all the same: that of its own reading.
  study.caps = 2 * study.runs.back().distortion;
  const Vector readings =
      designs.front().mechanism.predictor.residual_covariance.diagonal().cwiseSqrt();
  study.caps.head(readings.size()) = study.caps.head(readings.size()).cwiseMax(readings);
  DesignOptions options = paper_settings(CaseStudy::horizon, progress);
  options.epsilon = unconstrained_epsilon;
  const std::vector<std::string> names = channel_names(plant);
  for (std::size_t i = 0; i < names.size(); ++i) {
    options.max_distortion_by_name[names[i]] = study.caps(static_cast<Index>(i));
  }
  add(design_mechanism(plant, options).mechanism);
}

void add_detection(const std::vector<Design>& designs, CaseStudy& study) {
  const Mechanism& any = designs.front().mechanism;
  const Vector onset = fault_signature(any, fault_direction(any.plant, "")).onset();
  const auto law_for = [&](double epsilon) {
    return epsilon == 0 ? statistic_laws(any).unmasked
                        : statistic_laws(designed_for(designs, epsilon)).masked;
  };

  for (const double epsilon : {0.0, 0.1, 0.3, 0.5}) {
    const StatisticLaw law = law_for(epsilon);
    Curve curve;
    for (int fifths = 0; fifths <= 30; ++fifths) {
      curve.x.push_back(fifths / 5.0);
      curve.y.push_back(law.rate(any.threshold, curve.x.back() * onset));
    }
    study.detection.push_back({epsilon, curve});
  }

  const double marked =
      chi_squared_upper_quantile(static_cast<double>(onset.size()), CaseStudy::marked_false_alarm);
  const auto roc = [&](double epsilon, double fault) {
    const StatisticLaw law = law_for(epsilon);
    const auto [curve, area] = law.roc(fault * onset);
    return CaseStudy::RocCurve{
        epsilon, fault, curve, area, law.rate(marked), law.rate(marked, fault * onset)};
  };
  for (const double fault : {0.1, 1.0, 2.0, 3.0, 4.0}) study.roc_by_fault.push_back(roc(0, fault));
  for (const double epsilon : {0.01, 0.3, 0.5}) {
    study.roc_by_epsilon.push_back(roc(epsilon, CaseStudy::roc_fault));
  }
}

}  // namespace

CaseStudy case_study(const Plant& plant, const Workers& workers) {
  const Plant model = checked(plant);
  CaseStudy study;
  const std::vector<Design> designs =
      design_sweep(model, paper_settings(CaseStudy::horizon, workers.progress), swept_epsilons);
  for (const Design& design : designs) study.optima.push_back(optimum_of(design.mechanism));
  add_runs(model, designs, workers.progress, study);
  add_detection(designs, study);

  study.laplace_excess = leakage_excess(designs.front().mechanism, Disturbance::laplace);
  // The least ε is left out. It leaks 2 nats per step, and there the estimate is 3% too low.
  ExperimentOptions experiment = study.experiment;
  for (const Design& design :
       design_sweep(model, paper_settings(experiment.horizon, workers.progress),
                    std::span(swept_epsilons).subspan(1))) {
    ++experiment.seed;  // So that the points' errors are independent.
    study.laplace.push_back(
        {design.mechanism.epsilon,
         estimate_leakage(design.mechanism, Disturbance::laplace, experiment, workers)});
  }
  return study;
}

}  // namespace plantveil
