// Which sensor is to blame: Willsky and Jones's generalised likelihood ratio.
//
// A unit bias on one channel that began t rows ago adds a known signature Gₜ to the whitened
// residual e, and the signature changes as the predictor absorbs the bias. The evidence for a bias
// that began n rows ago is the matched filter ∑ Gₜ' eₜ / √∑ |Gₜ|², which is standard normal if
// there is none. A channel's contribution is the largest over all recent n, and over "long ago".
#pragma once

#include <span>
#include <vector>

#include "filter/state_reader.hpp"
#include "numeric/state_space.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

class BiasEvidence {
 public:
  explicit BiasEvidence(const Mechanism& mechanism);

  void add(std::span<const double> whitened) {
    newest_ = (newest_ + 1) % horizon;
    history_.col(newest_) = Eigen::Map<const Vector>(whitened.data(), history_.rows());
  }
  void skip(std::uint64_t steps);

  /// One for each channel.
  [[nodiscard]] Vector contributions();

  void save(std::vector<double>& state) const;
  void restore(StateReader& state);

 private:
  static constexpr Index horizon = 32;
  /// Taken from an input's squared evidence, as prior odds of e² to 1 for a sensor. At first, an
  /// input that drives one sensor looks just like that sensor.
  static constexpr double input_handicap = 4;

  void find_signatures();
  [[nodiscard]] Matrix oldest_first() const;

  StateSpace residual_map_;
  Matrix history_;  ///< A column for each of the last rows.
  Index newest_ = 0;
  Matrix signatures_;  ///< G₀, G₁, ... one above another; empty until they are needed.
  Matrix settled_;     ///< G in the long run, with unit columns.
};

}  // namespace plantveil
