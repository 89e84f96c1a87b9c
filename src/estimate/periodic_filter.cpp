#include "estimate/periodic_filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "simulate/growth.hpp"

namespace plantveil {
namespace {

constexpr int most_doublings = 40;
constexpr int most_refinements = 3;
constexpr Index countless_periods = Index{1} << 32U;

/// Whether `change` leaves every variance of `covariance` as it is, to this share.
bool negligible_change(const Matrix& change, const Matrix& covariance, double share) {
  return (change.diagonal().array().abs() <= share * covariance.diagonal().array().abs()).all();
}

/// The limit of P under the map P − start ↦ H + Φ (P − start) (I + G (P − start))⁻¹ Φ'.
Matrix doubled_limit(const Matrix& start, Matrix Phi, Matrix G, Matrix H) {
  const Index n = start.rows();
  for (int round = 0; round < most_doublings; ++round) {
    const Matrix solved = solve(identity(n) + H * G, side_by_side(Phi, H));
    const Matrix change = congruence(Phi, symmetric_part(solved.rightCols(n)));
    if (!change.allFinite()) break;
    H += change;
    if (negligible_change(change, start + H, 1e-13)) break;
    G += symmetric_part(Phi.transpose() * G * solved.leftCols(n));
    Phi = Phi * solved.leftCols(n);
  }
  return start + H;
}

}  // namespace

/// M ← [A, E Xₖ; 0, I] M.
template <class Columns>
void PeriodicFilter::advance(Index step, Columns& M) const {
  Columns top = model_.base.A * M.topRows(carried_);
  if (noise_drives_state_) {
    top.noalias() += model_.E * (noise_[static_cast<std::size_t>(step)] * M.bottomRows(fresh_));
  }
  M.topRows(carried_) = top;
}

/// M ← ([A, E Xₖ; 0, I] − K H)' M: one step back through the closed loop.
template <class Columns>
void PeriodicFilter::retreat(Index step, Columns& M) const {
  const auto k = static_cast<std::size_t>(step);
  const Columns corrected = steady_.steps[k].K.transpose() * M;
  const Columns top = M.topRows(carried_);
  M.topRows(carried_).noalias() = model_.base.A.transpose() * top;
  if (noise_drives_state_) {
    M.bottomRows(fresh_).noalias() += noise_[k].transpose() * (model_.E.transpose() * top);
  }
  M.noalias() -= steady_.steps[k].H.transpose() * corrected;
}

PeriodicFilter::PeriodicFilter(PeriodicModel model)
    : model_(std::move(model)),
      carried_(model_.base.A.rows()),
      fresh_(model_.X.cols()),
      noise_drives_state_(fresh_ > 0 && !model_.E.isZero(0)) {
  const Index channels = model_.F.cols();
  for (Index k = 0; k < model_.period; ++k) {
    noise_.emplace_back(model_.X.middleRows(k * channels, channels));
  }
  steady_ = pass(model_.guess, model_.period);
  for (int round = 0; round < most_refinements; ++round) {
    const Matrix change = steady_.end - steady_.start;
    if (round > 0 && negligible_change(change, steady_.end, 1e-9)) break;
    steady_ = pass(doubled_limit(steady_.start, steady_.closed_loop, steady_.information, change),
                   model_.period);
  }
}

PeriodicFilter::Pass PeriodicFilter::pass(const Matrix& start, Index length) const {
  const FilterProblem& base = model_.base;
  Pass result;
  result.start = start;
  result.information = Matrix::Zero(carried_, carried_);
  Matrix P = block_diagonal(start, identity(fresh_));
  Matrix Phi = Matrix::Identity(carried_ + fresh_, carried_);

  for (Index k = 0; k < length; ++k) {
    const Matrix C = side_by_side(base.C, model_.F * noise_[static_cast<std::size_t>(k)]);
    Matrix cross = P * C.transpose();
    Step step;
    step.W = whitener(symmetric_part(C * cross) + base.R);
    step.H = step.W * C;
    step.SP = model_.S * P.topRows(carried_);
    advance(k, cross);
    cross.topRows(carried_) += base.N;
    step.K = cross * step.W.transpose();
    result.entropy_rate -= log_det_of_factor(step.W) / (2 * static_cast<double>(length));

    // P ← A P A' + Q − K K'. The block of ξ is only ever reduced.
    advance(k, P);
    Matrix left = P.topRows(carried_).transpose();
    advance(k, left);
    left.topRows(carried_) = symmetric_part(left.topRows(carried_)) + base.Q;
    P.leftCols(carried_) = left;
    P.topRows(carried_) = left.transpose();
    P.noalias() -= step.K * step.K.transpose();

    const Matrix seen = step.H * Phi;
    result.information.noalias() += seen.transpose() * seen;
    advance(k, Phi);
    Phi.noalias() -= step.K * seen;
    result.steps.push_back(std::move(step));
  }
  result.end = symmetric_part(P.topLeftCorner(carried_, carried_));
  result.closed_loop = Phi.topRows(carried_);
  return result;
}

/// What so many periods, and then signals with the information `afterwards`, tell of the first x.
Matrix PeriodicFilter::information(Index periods, const Matrix& afterwards) const {
  Matrix total = afterwards;
  Matrix block = steady_.information;  // Of 1, 2, 4, … periods.
  Matrix back = steady_.closed_loop.transpose();
  for (; periods > 0; periods /= 2) {
    if (periods % 2 == 1) total = block + congruence(back, total);
    const Matrix later = congruence(back, block);
    if (periods > 1 && (!later.allFinite() || negligible_change(later, block, 1e-16))) return block;
    block += later;
    back = back * back;
  }
  return total;
}

// The error's covariance is P − P N P, where N is the information in this and all later steps.
Vector PeriodicFilter::smoothed_variances() const {
  Matrix N = block_diagonal(information(countless_periods, Matrix::Zero(carried_, carried_)),
                            Matrix::Zero(fresh_, fresh_));
  Vector total = Vector::Zero(model_.S.rows());
  for (Index k = model_.period - 1; k >= 0; --k) {
    const Step& step = steady_.steps[static_cast<std::size_t>(k)];
    retreat(k, N);
    N.transposeInPlace();
    retreat(k, N);
    N.noalias() += step.H.transpose() * step.H;
    total += (step.SP.leftCols(carried_) * model_.S.transpose()).diagonal() -
             congruence(step.SP, N).diagonal();
  }
  return total.cwiseMax(0) / static_cast<double>(model_.period);
}

Index PeriodicFilter::memory(Index limit) const {
  const Index periods = steps_to_shrink(steady_.closed_loop, 30, limit);
  // Within a window, a chain of delays runs its length at once.
  const Index delays = std::min(periods, carried_);
  return std::min((periods - delays + 1) * model_.period + delays, limit);
}

PeriodicFilter::Smoothed PeriodicFilter::sweep(const Matrix& signals, const Matrix& forcing,
                                               const Vector& mean) const {
  const Index length = signals.cols();
  Matrix innovations(signals.rows(), length);
  Matrix estimates(model_.S.rows(), length);

  Vector state = Vector::Zero(carried_ + fresh_);
  state.head(mean.size()) = mean;
  for (Index t = 0; t < length; ++t) {
    const Index k = t % model_.period;
    const Step& step = steady_.steps[static_cast<std::size_t>(k)];
    if (k == 0) state.tail(fresh_).setZero();
    estimates.col(t).noalias() = model_.S * state.head(carried_);
    innovations.col(t).noalias() = step.W * signals.col(t);
    innovations.col(t).noalias() -= step.H * state;
    advance(k, state);
    state.noalias() += step.K * innovations.col(t);
    state.head(forcing.rows()) += forcing.col(t);
  }

  Vector adjoint = Vector::Zero(carried_ + fresh_);
  for (Index t = length - 1; t >= 0; --t) {
    const Index k = t % model_.period;
    const Step& step = steady_.steps[static_cast<std::size_t>(k)];
    retreat(k, adjoint);
    adjoint.noalias() += step.H.transpose() * innovations.col(t);
    estimates.col(t).noalias() += step.SP * adjoint;
    if (k == 0) adjoint.tail(fresh_).setZero();
  }
  return {std::move(estimates), adjoint.head(carried_)};
}

Matrix PeriodicFilter::smooth(const Matrix& signals, const Matrix& forcing,
                              const Vector& mean) const {
  return sweep(signals, forcing, mean).estimates;
}

Matrix PeriodicFilter::smooth(const Matrix& signals, const Matrix& forcing, const Vector& mean,
                              const Matrix& covariance) const {
  const Index length = signals.cols();
  const Matrix G =
      information(length / model_.period, pass(steady_.start, length % model_.period).information);
  const Matrix Delta = covariance - steady_.start;
  Vector moved =
      Delta * solve(identity(carried_) + G * Delta, sweep(signals, forcing, mean).adjoint);
  moved.head(mean.size()) += mean;
  return smooth(signals, forcing, moved);
}

}  // namespace plantveil
