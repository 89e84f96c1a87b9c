// The Kalman filter and smoother of signals that carry a mechanism's noise, in steady state.
//
// Stationary noise is part of the state, and the period is one step. Windowed noise is X ξ, with a
// standard normal ξ drawn afresh for each window. There ξ joins the state at a window's start and
// is forgotten at its end, and the gains repeat with the window:
//
//     [x; ξ]⁺ = [A, E Xₖ; 0, I] [x; ξ] + [t; 0]        signals = [C, F Xₖ] [x; ξ] + w
//
// One pass through a period, from a covariance P of x, gives the next P, the closed loop Φ and the
// information G that the period holds on x. From P + Δ it would have given Φ Δ (I + G Δ)⁻¹ Φ' more.
// That map composes with itself, so doubling finds the steady state however slowly it is reached.
//
// The smoother is Bryson and Frazier's, which inverts no state covariance. Its steady gains are
// exact for a record whose first covariance is the steady one. Any other first covariance differs
// from that by some Δ, and is met exactly by moving the first mean by Δ (I + G Δ)⁻¹ r, where G and
// the adjoint r are those of the whole record.
#pragma once

#include <vector>

#include "numeric/riccati.hpp"

namespace plantveil {

struct PeriodicModel {
  FilterProblem base;  ///< Without the window's noise. R must be positive definite.
  Matrix S;            ///< What is estimated is S x.
  Index period = 1;
  Matrix X;  ///< The window's noise factor, with a block of rows for each step; may have no column.
  Matrix E;  ///< How that noise enters the next state,
  Matrix F;  ///< and the signals.
  Matrix guess;  ///< A covariance of x that is not zero on any unstable mode.
};

class PeriodicFilter {
 public:
  explicit PeriodicFilter(PeriodicModel model);

  /// The mean over steps of ½ log det of the innovations' covariance: the signals' entropy rate,
  /// less a constant.
  [[nodiscard]] double entropy_rate() const { return steady_.entropy_rate; }

  /// The variance of each smoothed estimate's error, far from both ends of a record: the mean over
  /// a period.
  [[nodiscard]] Vector smoothed_variances() const;

  /// How far from an end of the record that is, or `limit` if that is less.
  [[nodiscard]] Index memory(Index limit) const;

  /// E[S x | all signals], with a column for each step. `forcing` is what known inputs add to the
  /// next state, in its first rows. The first state has this mean and the steady covariance.
  [[nodiscard]] Matrix smooth(const Matrix& signals, const Matrix& forcing,
                              const Vector& mean) const;
  /// The same for any first covariance.
  [[nodiscard]] Matrix smooth(const Matrix& signals, const Matrix& forcing, const Vector& mean,
                              const Matrix& covariance) const;

 private:
  /// The whitened innovation is W·signals − H·state, and K times it corrects the next state.
  struct Step {
    Matrix W, H, K;
    Matrix SP;  ///< The covariance of S x with the state, before this step's signals.
  };
  struct Pass {
    std::vector<Step> steps;
    Matrix start, end;  ///< Covariances of x.
    Matrix closed_loop, information;
    double entropy_rate = 0;
  };
  struct Smoothed {
    Matrix estimates;
    Vector adjoint;  ///< At the first step.
  };

  [[nodiscard]] Pass pass(const Matrix& start, Index length) const;
  [[nodiscard]] Smoothed sweep(const Matrix& signals, const Matrix& forcing,
                               const Vector& mean) const;
  [[nodiscard]] Matrix information(Index periods, const Matrix& afterwards) const;
  template <class Columns>
  void advance(Index step, Columns& M) const;
  template <class Columns>
  void retreat(Index step, Columns& M) const;

  PeriodicModel model_;
  Index carried_;              ///< The size of x.
  Index fresh_;                ///< The size of ξ.
  bool noise_drives_state_;    ///< Whether E Xₖ has to be applied.
  std::vector<Matrix> noise_;  ///< Xₖ.
  Pass steady_;
};

}  // namespace plantveil
