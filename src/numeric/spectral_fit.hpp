// A small stable filter whose spectrum matches one given on a grid.
//
// Only X* X matters, so X(ω) may be turned by any unitary matrix at each frequency. The fit uses
// that freedom twice: it turns X to be as smooth as it can be, and it admits unstable poles, which
// a common all-pass factor then reflects inside the circle. Poles are added greedily to an
// orthonormal (Takenaka–Malmquist) basis, so the filter's order follows the spectrum's detail.
#pragma once

#include "numeric/quadrature.hpp"
#include "numeric/state_space.hpp"

namespace plantveil {

struct SpectralFit {
  /// A scalar all-pass system. Its input, then its states, are the basis functions.
  StateSpace chain;
  /// Each function in a row: its values at the nodes, times the roots of their weights.
  ComplexMatrix basis;
  /// One column for each function, which holds a sources × channels matrix.
  Matrix coefficients;
};

struct SpectralFitOptions {
  double tolerance = 1e-4;  ///< The share of the spectrum's power that may go unfitted.
  Index max_order = 80;
};

/// `factors` has a column for each node: X(ω), sources × channels, times the root of the weight.
[[nodiscard]] SpectralFit fit_spectrum(ComplexMatrix factors, Index sources,
                                       const FrequencyGrid& grid,
                                       const SpectralFitOptions& options = {});

/// The filter from the sources to the channels.
[[nodiscard]] StateSpace fitted_filter(const SpectralFit& fit, Index sources);

}  // namespace plantveil
