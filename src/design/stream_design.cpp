// `stream`, in three solves: the best spectrum on a grid that follows it, then the best filter
// with the poles that fit that spectrum, then a last scaling of that filter onto the constraints.
#include <cmath>

#include "analysis/certify.hpp"
#include "design/shaping.hpp"
#include "design/spectrum_problem.hpp"
#include "model/mechanism_parts.hpp"
#include "numeric/spectral_fit.hpp"

namespace plantveil {
namespace {

/// The tolerance is on the Gauss rule's error; the Kronrod rule that is used errs far less.
constexpr GridOptions design_grid{
    .relative_tolerance = 0, .absolute_tolerance = 2e-3, .min_panels = 4, .max_panels = 200};

/// A gap that is small beside what the grid and the filter lose anyway. Each input's entropy adds
/// to the cost's range.
double rough_tolerance(const Task& task) {
  return 1e-4 * (1 + task.mechanism.input_weight * static_cast<double>(task.entropic.size()));
}

/// The spectrum problem, with the hiding noise held to the span of a fitted basis. The variables
/// are the basis's coefficients, then the spectrum problem's input factors.
class FilterCoefficients final : public Problem {
 public:
  FilterCoefficients(SpectrumProblem& spectrum, const SpectralFit& fit, const Vector& ideal)
      : spectrum_(spectrum),
        fit_(fit),
        inputs_(ideal.tail(2 * spectrum.input_size() * fit.basis.cols())) {}

  [[nodiscard]] Vector start() const override {
    return stacked(fit_.coefficients.reshaped(), inputs_);
  }

  double evaluate(const Vector& x, AddedCovariance& added) override {
    const ComplexMatrix factors = ComplexMatrix(coefficients(x).cast<Complex>()) * fit_.basis;
    const Eigen::Map<const Vector> parts{reinterpret_cast<const double*>(factors.data()),
                                         2 * factors.size()};
    return spectrum_.evaluate(stacked(parts, x.tail(inputs_.size())), added);
  }

  [[nodiscard]] Vector gradient(const Dual& dual) const override {
    const Vector full = spectrum_.gradient(dual);
    const ComplexMatrix overlaps =
        hiding_factors(spectrum_, full, fit_.basis.cols()) * fit_.basis.adjoint();
    return stacked(overlaps.real().reshaped(), full.tail(inputs_.size()));
  }

  [[nodiscard]] double lagrangian_bound(const Dual& dual) const override {
    return spectrum_.lagrangian_bound(dual);
  }

  [[nodiscard]] Matrix coefficients(const Vector& x) const {
    return x.head(fit_.coefficients.size()).reshaped(spectrum_.hiding_size(), fit_.basis.rows());
  }

  /// A column for each node.
  static ComplexMatrix hiding_factors(const SpectrumProblem& spectrum, const Vector& x,
                                      Index nodes) {
    return Eigen::Map<const ComplexMatrix>{reinterpret_cast<const Complex*>(x.data()),
                                           spectrum.hiding_size(), nodes};
  }

 private:
  SpectrumProblem& spectrum_;
  const SpectralFit& fit_;
  Vector inputs_;
};

/// Solves roughly and refines the grid in turn, until the grid resolves the solution.
void solve_spectrum(SpectrumProblem& problem, const Constraints& constraints, const Task& task,
                    WarmStart& warm, Monitor& monitor) {
  SolveOptions options{.tolerance = std::max(task.tolerance, 3 * rough_tolerance(task)),
                       .certify = false};
  const Index per_node = 2 * (problem.hiding_size() + problem.input_size());
  if (warm.grid.nodes.empty() || warm.solution.x.size() != per_node * std::ssize(warm.grid.nodes)) {
    warm = {.grid = grid_for_poles(problem.poles(), design_grid)};
  }
  problem.set_grid(warm.grid);
  while (true) {
    if (warm.solution.x.size() > 0) {
      // A frequency with no noise is a stationary point; a little of the cold start revives it.
      options.warm = warm.solution;
      options.warm.x += 0.02 * problem.start();
    }
    warm.solution = solve(problem, constraints, options, monitor);
    std::optional<FrequencyGrid> finer = refined(warm.grid, problem.densities(), design_grid);
    if (!finer || monitor.exhausted()) {
      break;
    }
    problem.set_grid(*finer);
    warm.solution.x = problem.carried_over(warm.solution.x, warm.grid);
    warm.grid = std::move(*finer);
  }
  warm.solution = solve(
      problem, constraints,
      {.tolerance = std::max(task.tolerance, rough_tolerance(task) / 10), .warm = warm.solution},
      monitor);
}

/// The filter, with its outputs on these of all channels.
StateSpace onto_channels(const StateSpace& filter, const std::vector<Index>& channels,
                         const Matrix& all) {
  return series(filter, static_gain(all(Eigen::all, channels)));
}

}  // namespace

Outcome design_stream(const Task& task, WarmStart& warm, Monitor& monitor) {
  const Matrix all = identity(task.white.size());
  const StateSpace white = static_gain(white_factor(task.white));
  const Constraints constraints{task.limits, 1};
  SpectrumProblem problem{task, constraints};
  if (problem.hiding_size() + problem.input_size() == 0) {
    return {.noise = stream_noise(white)};
  }
  solve_spectrum(problem, constraints, task, warm, monitor);
  const Solution& ideal = warm.solution;

  StateSpace filter = static_gain(Matrix(all.rows(), 0));
  Dual dual = ideal.dual;
  if (problem.hiding_size() > 0) {
    SpectralFit fit = fit_spectrum(
        FilterCoefficients::hiding_factors(problem, ideal.x, std::ssize(warm.grid.nodes)),
        problem.sources(), warm.grid);
    FilterCoefficients restricted{problem, fit, ideal.x};
    const Solution best = solve(restricted, constraints,
                                {.tolerance = std::max(task.tolerance, rough_tolerance(task)),
                                 .certify = false,
                                 .warm = {.x = {}, .multipliers = ideal.multipliers}},
                                monitor);
    fit.coefficients = restricted.coefficients(best.x);
    dual = best.dual;
    filter = onto_channels(series(fitted_filter(fit, problem.sources()), problem.hiding_filter()),
                           task.hiding, all);
  }

  // The input spectrum that minimises the Lagrangian is w (T* Λ T + diag μ)⁻¹, which is rational.
  const StateSpace map = residual_map(task.mechanism.plant, task.mechanism.predictor);
  const StateSpace inputs =
      shaping_filter(map, task.entropic, dual + 1e-9 * constraints.unit_terms().dual);
  filter = sum_of_independent(
      filter, onto_channels(inputs, task.entropic, std::sqrt(task.mechanism.input_weight) * all));

  const double scale = std::sqrt(constraints.feasible_scale(added_by_filter(filter, map)));
  filter = series(filter, static_gain(scale * all));
  return {stream_noise(sum_of_independent(filter, white)), ideal.dual_bound, ideal.converged};
}

}  // namespace plantveil
