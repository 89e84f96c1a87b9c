// What an eavesdropper with an endless record sees, frequency by frequency.
#pragma once

#include <array>
#include <functional>

#include "analysis/leakage.hpp"
#include "model/signals.hpp"

namespace plantveil {

/// Frequencies at which no plant has a reason to be special.
inline constexpr std::array<double, 3> ordinary_frequencies{0.37, 1.21, 2.53};

class SpectralView {
 public:
  explicit SpectralView(const ObservedProcess& process);

  struct Point {
    Coherence<Complex> coherence;
    /// From a row of noise on the observed channels to the whitened observations.
    ComplexMatrix whiten;
  };
  [[nodiscard]] Point operator()(double frequency) const;

  /// Whether some of the private signal can be had exactly, under noise with this factor at each
  /// frequency: a row for each source, and a column for each observed channel.
  [[nodiscard]] bool gives_away(const std::function<ComplexMatrix(double)>& noise) const;

  [[nodiscard]] Index observed() const { return observed_; }
  /// The rows of G: as many sources as noise can have a use for.
  [[nodiscard]] Index rank() const { return std::min(secrets_, observed_); }
  [[nodiscard]] ComplexVector poles() const { return innovations_.poles(); }

 private:
  SpectralView(const ObservedProcess& process, const StateSpace& driven);

  Index observed_;
  FrequencyResponse innovations_;  ///< From the white sources, then from noise on the channels.
  FrequencyResponse secret_;
  Index secrets_;
};

/// ∑ log |λ| over the unstable modes that the private output shows. Any record pins such a mode
/// down ever more finely, at this rate, whatever stationary noise is added.
[[nodiscard]] double growth_leakage(const ObservedProcess& process);

}  // namespace plantveil
