#include "assess/non_gaussian.hpp"

#include <cmath>
#include <numbers>
#include <vector>

#include "assess/intervals.hpp"
#include "assess/mutual_information.hpp"
#include "estimate/observation.hpp"
#include "simulate/sources.hpp"

namespace plantveil {
namespace {

using std::numbers::pi;

constexpr Index stationary_bound_horizon = 60;
constexpr std::uint64_t experiment_streams = std::uint64_t{3} << 40U;

/// For a linear mix of such sources and Gaussian ones, the log of the ratio between the highest and
/// the lowest that its peak density can be, per dimension and at equal covariance.
///
/// Laplace and logistic variables are Gaussians of random scale, so a mix peaks at least as high as
/// the Gaussian, and at most as high as the source itself. For uniform sources the ratio is that of
/// the largest to the smallest central section of a cube (Ball, Vaaler).
double log_peak_ratio(Disturbance disturbance) {
  const double gaussian_peak = 1 / std::sqrt(2 * pi);
  switch (disturbance) {
    case Disturbance::laplace:
      return std::log(1 / std::numbers::sqrt2 / gaussian_peak);
    case Disturbance::logistic:
      return std::log(pi / (4 * std::numbers::sqrt3) / gaussian_peak);
    case Disturbance::uniform:
      return std::log(std::numbers::sqrt2);
    case Disturbance::gaussian:
      break;
  }
  return 0;
}

/// Signals over the first steps of a record, as mixes of independent sources of unit variance.
struct Mixes {
  Matrix secrets;          ///< s.
  Matrix signals;          ///< The masked outputs.
  Index disturbances = 0;  ///< The first columns; the others are the mechanism's Gaussian sources.
};

/// The outputs of x⁺ = A x + B e, y = C x + D e, by the sources behind the first x and each e.
Matrix unrolled(const StateSpace& system, const Matrix& start, Index steps) {
  const Index sources = system.D.cols();
  const Index outputs = system.D.rows();
  Matrix state = side_by_side(start, Matrix::Zero(start.rows(), steps * sources));
  Matrix mix(steps * outputs, state.cols());
  for (Index k = 0; k < steps; ++k) {
    const Index column = start.cols() + k * sources;
    mix.middleRows(k * outputs, outputs) = system.C * state;
    mix.block(k * outputs, column, outputs, sources) = system.D;
    state = system.A * state;
    state.middleCols(column, sources) = system.B;
  }
  return mix;
}

Matrix output_noise_mix(const Mechanism& mechanism, Index steps) {
  const Index outputs = mechanism.plant.C.rows();
  if (const auto* window = std::get_if<WindowNoise>(&mechanism.noise)) {
    return window->output_factor.topRows(steps * outputs);
  }
  const auto& noise = std::get<StreamNoise>(mechanism.noise);
  return unrolled({noise.A, noise.B, noise.C.topRows(outputs), noise.D.topRows(outputs)},
                  noise.start, steps);
}

/// The signals that share a source with the secrets, directly or through each other. The rest are
/// independent of them all, and would only add to the estimator's bias.
Matrix linked_signals(const Matrix& secrets, const Matrix& signals) {
  const auto uses = [](const Matrix& M) -> Matrix {
    return (M.rowwise().normalized().array().abs() > 1e-4).cast<double>();
  };
  const Matrix used = uses(signals);
  Vector reached = uses(secrets).colwise().sum();
  std::vector<Index> linked;
  for (Index round = 0; round < signals.rows(); ++round) {
    linked.clear();
    for (Index i = 0; i < signals.rows(); ++i) {
      if (used.row(i).dot(reached) == 0) continue;
      linked.push_back(i);
      reached = reached.cwiseMax(used.row(i).transpose());
    }
  }
  return signals(linked, Eigen::all);
}

Mixes mixes_of(const Mechanism& mechanism, Index steps) {
  const Plant& plant = mechanism.plant;
  const Index n = plant.A.rows();
  const Matrix factor = disturbance_factor(filter_problem(plant));
  const Matrix start = source_factor(first_covariance(plant).topLeftCorner(n, n));
  const Matrix secrets =
      unrolled({plant.A, factor.topRows(n), plant.S, Matrix::Zero(plant.S.rows(), factor.cols())},
               start, steps);
  const Matrix outputs = unrolled(
      {plant.A, factor.topRows(n), plant.C, factor.bottomRows(plant.C.rows())}, start, steps);
  const Matrix noise = output_noise_mix(mechanism, steps);

  Mixes mixes{side_by_side(secrets, Matrix::Zero(secrets.rows(), noise.cols())),
              side_by_side(outputs, noise), outputs.cols()};
  mixes.signals = linked_signals(mixes.secrets, mixes.signals);
  return mixes;
}

}  // namespace

double divergence_from_gaussian(Disturbance disturbance) {
  const double gaussian = 0.5 * std::log(2 * pi * std::numbers::e);
  switch (disturbance) {
    case Disturbance::laplace:
      return gaussian - (1 + std::log(std::numbers::sqrt2));
    case Disturbance::uniform:
      return gaussian - std::log(2 * std::numbers::sqrt3);
    case Disturbance::logistic:
      return gaussian - (2 + std::log(std::numbers::sqrt3 / pi));
    case Disturbance::gaussian:
      break;
  }
  return 0;
}

LeakageExcess leakage_excess(const Mechanism& mechanism, Disturbance disturbance) {
  const Plant& plant = mechanism.plant;
  const Index period = period_of(mechanism.noise);
  const bool windowed = std::holds_alternative<WindowNoise>(mechanism.noise);
  const Index horizon = windowed ? period : stationary_bound_horizon;
  const bool joint =
      mechanism.figures.eavesdropper == Eavesdropper::masked_only && plant.input_process;

  // The last step's t reaches nothing, unless it shares its sources with w.
  Index each_step = disturbance_factor(filter_problem(plant)).cols();
  const Index unused = plant.N.isZero(0) ? source_factor(plant.Q).cols() : 0;
  if (joint) {
    each_step +=
        source_factor(block_diagonal(plant.input_process->Q, plant.input_process->R)).cols();
  }
  const Index sources =
      source_factor(first_covariance(plant)).cols() + horizon * each_step - unused;

  const auto per_step =
      static_cast<double>(plant.S.rows() + plant.C.rows() + (joint ? plant.B.cols() : 0));
  const auto steps = static_cast<double>(horizon);
  const double n = steps * per_step;
  const double c = std::exp(2.0) * n * n / (4 * std::numbers::sqrt2 * (n + 2));
  return {
      .horizon = horizon,
      .divergence = divergence_from_gaussian(disturbance) * static_cast<double>(sources) / steps,
      .proposition_1 = per_step / 2 * std::log(2 * pi * std::numbers::e * c),
      .proposition_2 = per_step,
      .proposition_2_real_peaks = per_step * (1 + log_peak_ratio(disturbance))};
}

LeakageExperiment estimate_leakage(const Mechanism& mechanism, Disturbance disturbance,
                                   const ExperimentOptions& options, const Workers& workers) {
  Mixes mixes = mixes_of(mechanism, options.horizon);
  if (mixes.signals.rows() == 0) return {};

  // Canonical coordinates keep the information, and give the estimator round neighbourhoods.
  mixes.secrets = whitener(gram(mixes.secrets)) * mixes.secrets;
  mixes.signals = whitener(gram(mixes.signals)) * mixes.signals;
  const Matrix cross = mixes.secrets * mixes.signals.transpose();
  const Vector correlations = svd(cross).values;
  mixes.secrets =
      symmetric_eigen(gram(cross)).vectors.rowwise().reverse().transpose() * mixes.secrets;
  mixes.signals =
      symmetric_eigen(gram(Matrix(cross.transpose()))).vectors.rowwise().reverse().transpose() *
      mixes.signals;

  const auto steps = static_cast<double>(options.horizon);
  Matrix estimates(options.repeats, 2);
  for_each_index(
      workers, "mutual information", static_cast<std::size_t>(estimates.size()),
      [&](std::size_t task) {
        const Disturbance law = task % 2 == 0 ? Disturbance::gaussian : disturbance;
        const std::uint64_t stream = experiment_streams + 2 * task;
        const Matrix draws =
            stacked(Sources(options.seed, stream, law).draw(mixes.disturbances, options.samples),
                    Sources(options.seed, stream + 1)
                        .draw(mixes.signals.cols() - mixes.disturbances, options.samples));
        estimates(static_cast<Index>(task / 2), static_cast<Index>(task % 2)) =
            estimate_mutual_information(mixes.secrets * draws, mixes.signals * draws) / steps;
      });
  return {.gaussian = -0.5 * (1 - correlations.array().square()).log().sum() / steps,
          .gaussian_estimate = mean_of_runs(estimates.col(0), options.confidence),
          .estimate = mean_of_runs(estimates.col(1), options.confidence)};
}

}  // namespace plantveil
