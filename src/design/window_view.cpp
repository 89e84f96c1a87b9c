// Two square-root Kalman filters whiten the outputs and the private signal. Each step of either is
// an orthogonal map, so G comes from products of contractions: no covariance of the plant itself is
// formed, and unstable plants lose no accuracy.
#include "design/window_view.hpp"

#include <fmt/core.h>

#include <limits>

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
  SquareRootFilter(StateSpace system, const Matrix& first_error)
      : system_(std::move(system)), error_(first_error), sizes_(first_error.rowwise().norm()) {}

  Innovation step() {
    const auto& [A, B, C, D] = system_;
    const Matrix residual = side_by_side(C * error_, D);
    const Matrix next = side_by_side(A * error_, B);
    if (!(next.lpNorm<Eigen::Infinity>() < 1e140)) {
      throw InputError(
          "the plant grows past all bounds within the window. Shorten --horizon, or use --method "
          "stream");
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
  StateSpace system_;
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

}  // namespace

WindowView view_window(const Plant& plant, Index horizon, const std::vector<Index>& noisy_outputs) {
  const Index outputs = plant.C.rows();
  const Index secrets = plant.S.rows();
  const auto [A, B, C, D] =
      driven_by_white_noise(observed_process(plant, Eavesdropper::knows_inputs));
  const Matrix first_error =
      covariance_factor(plant.P0 ? *plant.P0 : solve_riccati(filter_problem(plant)).P);
  SquareRootFilter seen_filter{{A, B, plant.C, D.topRows(outputs)}, first_error};
  SquareRootFilter secret_filter{{A, B, plant.S, D.bottomRows(secrets)}, first_error};

  CrossCovariance cross{horizon * secrets, horizon * outputs, first_error.cols()};
  std::vector<StateSpace> whitening;
  for (Index step = 0; step < horizon; ++step) {
    const Innovation seen = seen_filter.step();
    if (seen.size < outputs) {
      throw InputError(fmt::format(
          "with this 'P0' and 'R', an output at step {} of a window has no uncertainty. Leave P0 "
          "out, or give every sensor some noise in R",
          step + 1));
    }
    cross.add(secret_filter.step(), seen);
    const Matrix L = seen.gain * seen.whiten;
    whitening.push_back(
        with_inputs({A - L * plant.C, L, -seen.whiten * plant.C, seen.whiten}, noisy_outputs));
  }

  // The leakage depends on G' G alone, so G needs no more rows than columns.
  Matrix G = cross.result();
  if (G.norm() < 1e-9) {
    G.resize(0, G.cols());
  } else if (G.rows() > G.cols()) {
    G = triangular_factor(std::move(G));
  }
  Matrix unexplained = identity(G.rows()) - gram(G);
  return {{std::move(G), std::move(unexplained)}, CausalMap{whitening}};
}

double unmasked_leakage(const WindowView& view) {
  const std::optional<Matrix> factor = cholesky(view.coherence.unexplained);
  if (!factor || (factor->diagonal().array().square() < 1e-13).any()) {
    return std::numeric_limits<double>::infinity();
  }
  return std::abs(log_det_of_factor(*factor)) / 2;
}

}  // namespace plantveil
