// What a whole record of some columns reveals of the private signals, by the model.
//
// At each frequency, take the joint spectral density Φ of the signals and the secrets. To know
// signal j at all times leaves the partial spectrum Φ − Φ·ⱼ Φⱼ· / Φⱼⱼ. The smoother's error
// variance is the mean over frequency of what is left of a secret's own spectrum.
#pragma once

#include <vector>

#include "numeric/linalg.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

class PartialSpectra {
 public:
  /// With no channel known. Inputs that the model does not describe count as known, for free.
  explicit PartialSpectra(const Plant& plant);

  void reveal(Index channel);

  /// Of the best-estimated secret: with the channels revealed so far, and with one more.
  [[nodiscard]] double r2() const;
  [[nodiscard]] double r2_with(Index channel) const;

  /// The rate of mutual information of the secrets and those channels, in nats per step.
  [[nodiscard]] double leakage() const;

 private:
  [[nodiscard]] bool is_new(std::size_t node, Index channel) const;
  [[nodiscard]] double r2_of(const Vector& errors, Index revealed) const;
  [[nodiscard]] Vector errors() const;

  Index signals_ = 0, secrets_ = 0;
  std::vector<double> weights_;
  std::vector<ComplexMatrix> spectra_;  ///< At each node: the signals, then the secrets.
  Matrix powers_;                       ///< Their first diagonals, one in each column.
  std::vector<double> first_log_dets_;  ///< Of the secrets' block.
  Vector variances_;
  std::vector<bool> drifts_;
  Index fitted_rows_ = 0;
  double growth_ = 0;
  Index revealed_ = 0;
};

}  // namespace plantveil
