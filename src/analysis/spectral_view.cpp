// Both the whitened observations and the whitened private signal are orthonormal rows over the
// plant's white sources, and G is their overlap. That stays finite on integrating plants, where
// the spectra themselves do not.
#include "analysis/spectral_view.hpp"

#include <algorithm>
#include <cmath>

namespace plantveil {
namespace {

StateSpace innovation_system(const FilterProblem& signals, const StateSpace& driven) {
  const auto [P, L, Sigma] = solve_riccati(signals);
  const Matrix W = whitener(Sigma);
  const Matrix sensed = driven.D.topRows(signals.C.rows());
  return {signals.A - L * signals.C, side_by_side(driven.B - L * sensed, -L), W * signals.C,
          side_by_side(W * sensed, W)};
}

/// The private outputs that are random at all, each scaled to about unit size.
Matrix random_secrets(const ObservedProcess& process) {
  const Matrix reach = short_gramian(process.signals.A, process.signals.Q);
  const Vector variances = congruence(process.S, reach).diagonal();
  const Vector terms = process.S.cwiseAbs() * reach.diagonal().cwiseAbs().cwiseSqrt();
  Matrix kept(0, process.S.cols());
  for (Index i = 0; i < variances.size(); ++i) {
    if (variances(i) > 1e-15 * terms(i) * terms(i)) {
      kept = stacked(kept, process.S.row(i) / std::sqrt(variances(i)));
    }
  }
  return kept;
}

StateSpace secret_system(const ObservedProcess& process, const StateSpace& driven) {
  const Matrix S = random_secrets(process);
  return {driven.A, driven.B, S, Matrix::Zero(S.rows(), driven.B.cols())};
}

Svd<Complex> with_unit_rows(ComplexMatrix M) {
  for (Index row = 0; row < M.rows(); ++row) {
    M.row(row).normalize();
  }
  return svd(std::move(M));
}

/// How many private outputs are no function of the others.
Index independent_secrets(const FrequencyResponse& secret) {
  Index rank = 0;
  for (const double frequency : ordinary_frequencies) {
    rank = std::max(rank, (with_unit_rows(secret(frequency)).values.array() > 1e-10).count());
  }
  return rank;
}

}  // namespace

SpectralView::SpectralView(const ObservedProcess& process)
    : SpectralView(process, driven_by_white_noise(process)) {}

SpectralView::SpectralView(const ObservedProcess& process, const StateSpace& driven)
    : observed_(process.signals.C.rows()),
      innovations_(innovation_system(process.signals, driven)),
      secret_(secret_system(process, driven)),
      secrets_(independent_secrets(secret_)) {}

SpectralView::Point SpectralView::operator()(double frequency) const {
  const ComplexMatrix both = innovations_(frequency);
  const ComplexMatrix seen = both.leftCols(both.cols() - observed_).adjoint();
  const ComplexMatrix secret = with_unit_rows(secret_(frequency)).V.leftCols(secrets_);
  const ComplexMatrix overlap = seen.adjoint() * secret;
  // I − G G* comes from what the projection leaves, and is made diagonal, so that its small entries
  // are accurate. Private directions beyond the rank are independent of all that is observed.
  const Svd<Complex> left = svd(ComplexMatrix(secret - seen * overlap));
  const ComplexMatrix turn = left.V.rightCols(rank());
  const ComplexMatrix G = overlap * turn;
  ComplexMatrix unexplained = ComplexMatrix::Zero(rank(), rank());
  for (Index i = 0; i < rank(); ++i) {
    unexplained(i, i) = std::pow(left.values(secrets_ - rank() + i), 2) + 1e-32;
  }
  return {{G.transpose(), std::move(unexplained)}, both.rightCols(observed_).transpose()};
}

bool SpectralView::gives_away(const std::function<ComplexMatrix(double)>& noise) const {
  return std::ranges::all_of(ordinary_frequencies, [&](double frequency) {
    const auto [coherence, whiten] = (*this)(frequency);
    // What is explained down to rounding is explained exactly; those directions come last.
    const Index exact = (coherence.unexplained.diagonal().real().array() < 1e-17).count();
    const ComplexMatrix E = noise(frequency) * whiten;
    const ComplexMatrix directions = coherence.G.bottomRows(exact);
    const Vector cover = svd(ComplexMatrix(E * directions.adjoint())).values;
    return (cover.array() > 1e-8 * E.norm()).count() < exact;
  });
}

double growth_leakage(const ObservedProcess& process) {
  const Vector scales = balancing_scales(process.signals.A);
  const Matrix A = scales.cwiseInverse().asDiagonal() * process.signals.A * scales.asDiagonal();
  if (spectral_radius(A) <= 1) {
    return 0;
  }
  // An orthonormal basis of the rows S, S A, S A², ...: the part of the state that s shows.
  Matrix basis(0, A.cols());
  for (Matrix fresh = process.S * scales.asDiagonal(); fresh.rows() > 0;) {
    for (Index row = 0; row < fresh.rows(); ++row) {
      fresh.row(row).normalize();
    }
    for (int pass = 0; pass < 2; ++pass) {
      fresh -= (fresh * basis.transpose()) * basis;
    }
    const Svd<double> parts = svd(fresh);
    const Index rank = std::min((parts.values.array() > 1e-10).count(), A.rows() - basis.rows());
    basis = stacked(basis, parts.V.leftCols(rank).transpose());
    fresh = basis.bottomRows(rank) * A;
  }
  // Rounding splits a repeated integrator's poles by up to 1e-5, which is no growth.
  const Eigen::ArrayXd rates = eigenvalues(basis * A * basis.transpose()).array().abs().log();
  return (rates > 1e-5).select(rates, 0.0).sum();
}

}  // namespace plantveil
