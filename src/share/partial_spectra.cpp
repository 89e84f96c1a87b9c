#include "share/partial_spectra.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/spectral_view.hpp"
#include "estimate/best_estimate.hpp"
#include "model/signals.hpp"
#include "numeric/quadrature.hpp"

namespace plantveil {
namespace {

/// Less than this share of a spectrum is what rounding leaves of zero.
constexpr double spectral_floor = 1e-12;

/// With a floor under each direction, so that secrets which follow from each other count once.
double log_det_above_floor(ComplexMatrix spectrum, const Vector& powers) {
  spectrum.diagonal() += (100 * spectral_floor * powers).cwiseMax(1e-300);
  const std::optional<ComplexMatrix> root = cholesky(std::move(spectrum));
  return root ? log_det_of_factor(*root) : -std::numeric_limits<double>::infinity();
}

}  // namespace

PartialSpectra::PartialSpectra(const Plant& plant)
    : secrets_(plant.S.rows()), fitted_rows_(plant.held_out_residuals.rows()) {
  const ObservedProcess process = observed_process(
      plant, plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs);
  signals_ = process.signals.C.rows();
  growth_ = growth_leakage(process);
  for (const double variance : private_variances(plant)) drifts_.push_back(std::isinf(variance));

  // Time and memory go with the nodes times the signals squared.
  const FrequencyResponse response{driven_by_white_noise(process)};
  const Index panels = std::clamp<Index>(100'000 / (signals_ * signals_), 8, 96);
  const FrequencyGrid grid =
      grid_for_poles(response.poles(), {.min_panels = panels / 4, .max_panels = panels});
  weights_ = grid.weights;
  powers_.resize(signals_ + secrets_, std::ssize(weights_));
  for (Index node = 0; node < powers_.cols(); ++node) {
    const ComplexMatrix& spectrum = spectra_.emplace_back(gram(response(grid.nodes[node])));
    powers_.col(node) = spectrum.diagonal().real();
    first_log_dets_.push_back(log_det_above_floor(spectrum.bottomRightCorner(secrets_, secrets_),
                                                  powers_.col(node).tail(secrets_)));
  }
  variances_ = errors();
}

bool PartialSpectra::is_new(std::size_t node, Index channel) const {
  return channel < signals_ && spectra_[node](channel, channel).real() >
                                   spectral_floor * powers_(channel, static_cast<Index>(node));
}

void PartialSpectra::reveal(Index channel) {
  revealed_ += channel < signals_ ? 1 : 0;
  for (std::size_t node = 0; node < spectra_.size(); ++node) {
    if (!is_new(node, channel)) continue;
    ComplexMatrix& spectrum = spectra_[node];
    const ComplexVector cross =
        spectrum.col(channel) / std::sqrt(spectrum(channel, channel).real());
    for (Index column = 0; column < spectrum.cols(); ++column) {
      spectrum.col(column) -= cross * std::conj(cross(column));
    }
  }
}

Vector PartialSpectra::errors() const {
  Vector errors = Vector::Zero(secrets_);
  for (std::size_t node = 0; node < spectra_.size(); ++node) {
    errors += weights_[node] * spectra_[node].diagonal().tail(secrets_).real();
  }
  return errors;
}

double PartialSpectra::r2() const {
  return r2_of(errors(), revealed_);
}

double PartialSpectra::r2_with(Index channel) const {
  Vector left = errors();
  for (std::size_t node = 0; node < spectra_.size(); ++node) {
    if (!is_new(node, channel)) continue;
    const ComplexMatrix& spectrum = spectra_[node];
    left -= weights_[node] * spectrum.col(channel).tail(secrets_).cwiseAbs2() /
            spectrum(channel, channel).real();
  }
  return r2_of(left, revealed_ + (channel < signals_ ? 1 : 0));
}

double PartialSpectra::r2_of(const Vector& errors, Index revealed) const {
  double most = 0;
  for (Index i = 0; i < secrets_; ++i) {
    const double r2 = variances_(i) > 0 ? 1 - errors(i) / variances_(i) : 1;
    // A secret that drifts without bound is lost to any column that follows it at all.
    most = std::max(most, drifts_[i] && r2 > 1e-9 ? 1 : beyond_chance(r2, revealed, fitted_rows_));
  }
  return most < 1e-12 ? 0 : most;
}

double PartialSpectra::leakage() const {
  double twice = 0;
  for (std::size_t node = 0; node < spectra_.size(); ++node) {
    const Vector powers = powers_.col(static_cast<Index>(node)).tail(secrets_);
    const double drop =
        first_log_dets_[node] -
        log_det_above_floor(spectra_[node].bottomRightCorner(secrets_, secrets_), powers);
    // Down at the floor, some of the secret is known exactly.
    if (!(drop < -std::log(1000 * spectral_floor))) return std::numeric_limits<double>::infinity();
    twice += weights_[node] * drop;
  }
  return twice / 2 + (r2() > 0 ? growth_ : 0);
}

}  // namespace plantveil
