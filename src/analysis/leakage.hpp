// Twice the leakage as a function of a noise factor: over a window if real, at one frequency if
// complex.
//
// Whiten both what the eavesdropper observes and the private signal, and let G be the covariance
// between the two. Noise with covariance E* E leaves the private signal the covariance
//
//     Ω = I − G (I + E* E)⁻¹ G* = (I − G G*) + B* (I + E E*)⁻¹ B,    B = E G*,
//
// and f = −log det Ω. The second form needs only small factorisations, and stays accurate when a
// sensor reads the private signal exactly. The slope of f in the covariance is −U* Ω⁻¹ U, with
// U = G (I + E* E)⁻¹.
#pragma once

#include "numeric/linalg.hpp"
#include "plantveil/error.hpp"

namespace plantveil {

template <class Scalar>
struct Coherence {
  Dense<Scalar> G;            ///< A row for each private direction.
  Dense<Scalar> unexplained;  ///< I − G G*.
};

template <class Scalar>
class Leakage {
 public:
  Leakage() = default;
  /// E has a row for each source of noise.
  Leakage(const Coherence<Scalar>& coherence, const Dense<Scalar>& E);

  /// f, which may be infinite. The rest needs it finite.
  [[nodiscard]] double value() const { return value_; }
  /// Whether Ω is singular but for rounding.
  [[nodiscard]] bool is_exact() const;
  /// With respect to E.
  [[nodiscard]] Dense<Scalar> gradient() const;
  /// Ω^(−1/2) U.
  [[nodiscard]] Dense<Scalar> slope_factor() const;

  /// A lower bound on the least f + tr(A V) over all covariances V, in any coordinates: `slope` is
  /// `slope_factor()` carried into those of A.
  [[nodiscard]] double lagrangian_bound(const Dense<Scalar>& A, const Dense<Scalar>& slope) const;

 private:
  double value_ = 0;
  Dense<Scalar> root_;        ///< Ω^(1/2), lower triangular.
  Dense<Scalar> whitened_K_;  ///< Ω^(−1/2) K*, with K = (I + E E*)⁻¹ B.
  Dense<Scalar> U_;
};

/// The least of tr(A J) − weight · log det J over all J; −∞ unless A is positive definite.
template <class Scalar>
[[nodiscard]] double entropy_lagrangian_minimum(const Dense<Scalar>& A, double weight);

/// For a leakage that stays infinite under all the noise that is allowed.
class Unhideable : public InputError {
 public:
  Unhideable();
};

/// log(2πe), the entropy that a Gaussian has beside its log-variance.
inline constexpr double log_two_pi_e = 2.8378770664093453;

}  // namespace plantveil
