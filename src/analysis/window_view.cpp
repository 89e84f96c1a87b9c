// Two square-root Kalman filters whiten the outputs and the private signal. Each step of either is
// an orthogonal map, so G comes from products of contractions, and no covariance of the plant
// itself is formed.
#include "analysis/window_view.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "analysis/lq_step.hpp"

#include "model/signals.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// With the prediction error written as Φ ω, for white ω, one step maps [ω; e] to an innovation
/// and the next ω.
struct Innovation {
  Matrix rotation;  ///< Orthonormal rows: the innovation's first.
  Index size = 0;
  Matrix whiten;  ///< From the residual to the innovation.
  Matrix gain;    ///< From the innovation to the next estimate.
};

class SquareRootFilter {
 public:
  explicit SquareRootFilter(const Matrix& first_error)
      : error_(first_error), sizes_(first_error.rowwise().norm()) {}

  [[nodiscard]] const Matrix& error() const { return error_; }

  Innovation step(const StateSpace& system) {
    const auto& [A, B, C, D] = system;
    const Matrix residual = side_by_side(C * error_, D);
    const Matrix next = side_by_side(A * error_, B);
    if (!(next.lpNorm<Eigen::Infinity>() < 1e140)) {
      throw InputError(
          "the plant grows past all bounds within the window. Shorten `horizon`, or use "
          "`method=stream`");
    }
    // A direction far smaller than the terms that cancelled to give it is rounding, not news.
    const Vector terms = C.cwiseAbs() * sizes_ + D.rowwise().norm();
    const Vector per_term = (terms.array() > 0).select(terms.cwiseInverse(), 0.0);
    const Svd<double> parts = svd(Matrix(per_term.asDiagonal() * residual));
    const Index size = (parts.values.array() > 1e-10).count();
    const Matrix directions = parts.V.leftCols(size);
    const Matrix gain = next * directions;
    // The innovation's directions go first, so that the rest is orthogonal to them at any rank.
    const auto [Q, R] = qr(side_by_side(directions, next.transpose()));
    const Index kept = Q.cols() - size;
    error_ = R.bottomRightCorner(kept, A.rows()).transpose();
    sizes_ = next.rowwise().norm();
    return {side_by_side(directions, Q.rightCols(kept)).transpose(), size,
            parts.values.head(size).cwiseInverse().asDiagonal() *
                parts.U.leftCols(size).transpose() * per_term.asDiagonal(),
            gain};
  }

 private:
  Matrix error_;  ///< Φ.
  Vector sizes_;  ///< Of the state's entries before the last correction.
};

/// Cov(private innovations, output innovations), built up step by step.
class CrossCovariance {
 public:
  CrossCovariance(Index rows, Index columns, Index first_errors)
      : G_(Matrix::Zero(rows, columns)),
        errors_(identity(first_errors)),
        secret_past_(first_errors, 0),
        seen_past_(first_errors, 0) {}

  void add(const Innovation& secret, const Innovation& seen) {
    const Index fresh = secret.rotation.cols() - errors_.rows();
    const Matrix now =
        secret.rotation * block_diagonal(errors_, identity(fresh)) * seen.rotation.transpose();
    const Matrix secret_back = secret.rotation.leftCols(errors_.rows()) * secret_past_;
    const Matrix seen_back = seen.rotation.leftCols(errors_.cols()) * seen_past_;
    const Index row = seen_past_.cols();
    const Index column = secret_past_.cols();
    G_.block(row, 0, secret.size, column) = secret_back.topRows(secret.size);
    G_.block(0, column, row, seen.size) = seen_back.topRows(seen.size).transpose();
    G_.block(row, column, secret.size, seen.size) = now.topLeftCorner(secret.size, seen.size);

    errors_ = now.bottomRightCorner(now.rows() - secret.size, now.cols() - seen.size);
    secret_past_ = without_dust(side_by_side(secret_back.bottomRows(errors_.rows()),
                                             now.bottomLeftCorner(errors_.rows(), seen.size)));
    seen_past_ =
        without_dust(side_by_side(seen_back.bottomRows(errors_.cols()),
                                  now.topRightCorner(secret.size, errors_.cols()).transpose()));
  }

  [[nodiscard]] Matrix result() const { return G_.topRows(seen_past_.cols()); }

 private:
  /// Correlations that have died away would end as subnormal numbers, which are slow.
  static Matrix without_dust(const Matrix& M) { return (M.array().abs() < 1e-30).select(0.0, M); }

  Matrix G_;
  Matrix errors_;       ///< Between the two filters' ω.
  Matrix secret_past_;  ///< Between the private filter's ω and earlier output innovations.
  Matrix seen_past_;    ///< Between the output filter's ω and earlier private innovations.
};

/// The outputs and the private outputs over a window, driven by white noise.
struct WindowProcess {
  Matrix first_state;  ///< A factor of its covariance.
  std::vector<StateSpace> steps;
  double growth = 0;
};

StateSpace rows_of(const StateSpace& system, Index first, Index count) {
  return {system.A, system.B, system.C.middleRows(first, count), system.D.middleRows(first, count)};
}

/// Growth makes I − G G' smaller than rounding. So condition on m, the last state plus noise 1e4
/// times wider than either signal's uncertainty about it. Both signals give m all but exactly, so
/// I(s; ỹ) = I(m; x) + I(s; ỹ | m), overstated by about 1e-8; and given m, little growth is left.
void condition_on_growth(WindowProcess& process, const Plant& plant) {
  const Index outputs = plant.C.rows();
  SquareRootFilter seen{process.first_state};
  SquareRootFilter secret{process.first_state};
  for (const StateSpace& step : process.steps) {
    seen.step(rows_of(step, 0, outputs));
    secret.step(rows_of(step, outputs, plant.S.rows()));
  }
  const Vector reach = short_gramian(plant.A, plant.Q + gram(process.first_state)).diagonal();
  const Vector floor = (reach.array() > 0).select(reach.cwiseAbs().cwiseSqrt(), 1.0);
  const Matrix spread =
      side_by_side(side_by_side(seen.error(), secret.error()), floor.asDiagonal());
  Matrix to_go = 1e-4 * invert_lower(Matrix(triangular_factor(spread.transpose()).transpose()));

  for (auto step = process.steps.rbegin(); step != process.steps.rend(); ++step) {
    const auto [A, B, C, D] = *step;
    auto [direct, feedback, earlier] =
        lq_step(A, B, Matrix::Identity(B.cols(), B.cols() + A.cols()), to_go);
    *step = {A + B * feedback, B * direct, C + D * feedback, D * direct};
    process.growth -= log_det_of_factor(direct) / 2;
    to_go = std::move(earlier);
  }
  const Matrix& first = process.first_state;
  const Matrix direct =
      lq_step(Matrix(first.rows(), 0), first, identity(first.cols()), to_go).direct;
  process.growth -= log_det_of_factor(direct) / 2;
  process.first_state = first * direct;
}

WindowProcess window_process(const Plant& plant, Index horizon) {
  WindowProcess process{
      covariance_factor(plant.P0 ? *plant.P0 : solve_riccati(filter_problem(plant)).P),
      std::vector<StateSpace>(
          static_cast<std::size_t>(horizon),
          driven_by_white_noise(observed_process(plant, Eavesdropper::knows_inputs)))};
  if (std::pow(spectral_radius(plant.A), horizon) > 1e3) {
    condition_on_growth(process, plant);
  }
  return process;
}

}  // namespace

WindowView view_window(const Plant& plant, Index horizon, const std::vector<Index>& noisy_outputs) {
  const Index outputs = plant.C.rows();
  const Index secrets = plant.S.rows();
  const auto [first_state, steps, growth] = window_process(plant, horizon);
  SquareRootFilter seen_filter{first_state};
  SquareRootFilter secret_filter{first_state};
  CrossCovariance cross{horizon * secrets, horizon * outputs, first_state.cols()};
  std::vector<StateSpace> whitening;
  for (const StateSpace& step : steps) {
    const StateSpace sensed = rows_of(step, 0, outputs);
    const Innovation seen = seen_filter.step(sensed);
    if (seen.size < outputs) {
      throw InputError(fmt::format(
          "with this 'P0' and 'R', an output at step {} of a window has no uncertainty. Leave P0 "
          "out, or give every sensor some noise in R",
          whitening.size() + 1));
    }
    cross.add(secret_filter.step(rows_of(step, outputs, secrets)), seen);
    const Matrix L = seen.gain * seen.whiten;
    whitening.push_back(with_inputs(
        {step.A - L * sensed.C, L, -seen.whiten * sensed.C, seen.whiten}, noisy_outputs));
  }

  // The leakage depends on G' G alone, so G needs no more rows than columns.
  Matrix G = cross.result();
  if (G.norm() < 1e-9) {
    G.resize(0, G.cols());
  } else if (G.rows() > G.cols()) {
    G = triangular_factor(std::move(G));
  }
  Matrix unexplained = identity(G.rows()) - gram(G);
  return {{std::move(G), std::move(unexplained)}, CausalMap{whitening}, growth};
}

double unmasked_leakage(const WindowView& view) {
  const std::optional<Matrix> factor = cholesky(view.coherence.unexplained);
  if (!factor || (factor->diagonal().array().square() < 1e-13).any()) {
    return std::numeric_limits<double>::infinity();
  }
  return view.growth - log_det_of_factor(*factor) / 2;
}

}  // namespace plantveil
