#include "analysis/certify.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "analysis/spectral_view.hpp"
#include "analysis/window_path.hpp"
#include "analysis/window_view.hpp"
#include "model/mechanism_parts.hpp"
#include "numeric/quadratic_form.hpp"
#include "numeric/quadrature.hpp"

namespace plantveil {
namespace {

constexpr double infinite = std::numeric_limits<double>::infinity();
/// Half of a double's digits: log-determinants of nearly singular matrices lose the rest.
constexpr double rounding = 1e-8;

std::vector<Index> channel_range(Index first, Index count) {
  std::vector<Index> channels(static_cast<std::size_t>(count));
  std::iota(channels.begin(), channels.end(), first);
  return channels;
}

/// M, and the share of its trace that the inputs' noise would have alone.
struct Contribution {
  AddedCovariance added;
  double input_share = 0;
};

double share_of(const AddedCovariance& part, const AddedCovariance& rest) {
  const Matrix ones = identity(part.residual.rows()).replicate(1, part.variance.cols());
  const double own = part.residual.cwiseProduct(ones).sum();
  return own > 0 ? own / (own + rest.residual.cwiseProduct(ones).sum()) : 0;
}

Contribution contribution_of(const WindowNoise& noise, const StateSpace& map) {
  const Index outputs = map.C.rows();
  const Index channels = map.D.cols();
  const auto added_by = [&](const Matrix& factor, Index first, Index count) {
    AddedCovariance added = no_added_covariance(outputs, channels, noise.horizon);
    WindowPath{map, channel_range(first, count), noise.horizon, FilterMemory::exact}.accumulate(
        factor.transpose(), added);
    return added;
  };
  const AddedCovariance from_outputs = added_by(noise.output_factor, 0, outputs);
  const AddedCovariance from_inputs = added_by(noise.input_factor, outputs, channels - outputs);
  return {from_outputs + from_inputs, share_of(from_inputs, from_outputs)};
}

Contribution contribution_of(const StreamNoise& noise, const StateSpace& map) {
  const Index outputs = map.C.rows();
  const Index inputs = map.D.cols() - outputs;
  const auto alone = [&](Index first, Index count) {
    StateSpace part = map;
    for (Matrix* M : {&part.B, &part.D}) {
      M->leftCols(first).setZero();
      M->rightCols(M->cols() - first - count).setZero();
    }
    return added_by_filter(filter_of(noise), part);
  };
  const AddedCovariance added = added_by_filter(filter_of(noise), map);
  if (added.variance.bottomRows(inputs).isZero(0)) {
    return {added, 0};
  }
  return {added, share_of(alone(outputs, inputs), alone(0, outputs))};
}

Contribution contribution_with_dither(const Mechanism& mechanism) {
  const StateSpace map = residual_map(mechanism.plant, mechanism.predictor);
  Contribution total =
      std::visit([&](const auto& noise) { return contribution_of(noise, map); }, mechanism.noise);
  const AddedCovariance dither =
      added_by_filter(static_gain(white_factor(mechanism.dither / std::sqrt(12.0))), map);
  const Index steps = total.added.variance.cols();
  total.added = total.added + AddedCovariance{dither.residual.replicate(1, steps),
                                              dither.variance.replicate(1, steps)};
  return total;
}

std::vector<Matrix> residual_blocks(const AddedCovariance& added) {
  std::vector<Matrix> blocks;
  const Index size = added.residual.rows();
  for (Index first = 0; first < added.residual.cols(); first += size) {
    blocks.push_back(symmetric_part(added.residual.middleCols(first, size)));
  }
  return blocks;
}

double worst_rate(const AddedCovariance& added, double threshold) {
  double worst = 0;
  for (const Matrix& M : residual_blocks(added)) {
    const double rate = tail_probability(squared_norm_law(identity(M.rows()) + M), threshold).upper;
    if (std::isnan(rate)) throw std::domain_error("the false-alarm rate is not a number");
    worst = std::max(worst, rate);
  }
  return worst;
}

std::vector<Index> rows_in_use(const Matrix& M) {
  std::vector<Index> rows;
  for (Index row = 0; row < M.rows(); ++row) {
    if (!M.row(row).isZero(0)) {
      rows.push_back(row);
    }
  }
  return rows;
}

/// Sets the leakages, and the entropy of the inputs that have noise.
void measure_information(const WindowNoise& noise, const Plant& plant, Figures& figures) {
  const auto steps = static_cast<double>(noise.horizon);
  const WindowView view = view_window(plant, noise.horizon, channel_range(0, plant.C.rows()));
  figures.unmasked_leakage = unmasked_leakage(view) / steps;
  const Leakage<double> masked{view.coherence, view.whiten(noise.output_factor.transpose())};
  figures.leakage = masked.is_exact() ? infinite : (view.growth + masked.value() / 2) / steps;
  const Matrix used = noise.input_factor(rows_in_use(noise.input_factor), Eigen::all);
  figures.input_entropy = (log_det_of_factor(triangular_factor(used.transpose())) +
                           log_two_pi_e * static_cast<double>(used.rows())) /
                          (2 * steps);
}

void measure_information(const StreamNoise& noise, const Plant& plant, Figures& figures) {
  const ObservedProcess process = observed_process(plant, figures.eavesdropper);
  const SpectralView view{process};
  const FrequencyResponse response{filter_of(noise)};
  std::vector<Index> inputs = rows_in_use(side_by_side(noise.C, noise.D));
  std::erase_if(inputs, [&](Index channel) { return channel < view.observed(); });

  const auto densities = [&](double frequency) -> Vector {
    const auto [coherence, whiten] = view(frequency);
    const ComplexMatrix factor = response(frequency);
    ComplexMatrix input_factor = factor(inputs, Eigen::all);
    const Vector sizes = input_factor.rowwise().norm();
    input_factor = sizes.cwiseInverse().asDiagonal() * input_factor;
    const ComplexMatrix E = factor.topRows(view.observed()).transpose() * whiten;
    return Vector{{Leakage<Complex>{coherence, E}.value() / 2,
                   Leakage<Complex>{coherence, E.topRows(0)}.value() / 2,
                   svd(input_factor).values.array().log().sum() + sizes.array().log().sum()}};
  };
  const bool unmasked_finite =
      !view.gives_away([&](double) { return ComplexMatrix(0, view.observed()); });
  const bool masked_finite = unmasked_finite || !view.gives_away([&](double frequency) {
    return ComplexMatrix(response(frequency).topRows(view.observed()).transpose());
  });

  ComplexVector poles(view.poles().size() + noise.A.rows());
  poles << view.poles(), response.poles();
  const Vector mean = adapt_grid(
                          [&](double frequency) {
                            Vector values = densities(frequency);
                            values(0) = masked_finite ? values(0) : 0;
                            values(1) = unmasked_finite ? values(1) : 0;
                            return values;
                          },
                          poles,
                          {.relative_tolerance = 1e-6,
                           .absolute_tolerance = 1e-7,
                           .min_panels = 8,
                           .max_panels = 600})
                          .mean;
  figures.leakage = masked_finite ? mean(0) : infinite;
  figures.unmasked_leakage = unmasked_finite ? mean(1) : infinite;
  figures.input_entropy = mean(2) + log_two_pi_e * static_cast<double>(inputs.size()) / 2;
  figures.growth_leakage = growth_leakage(process);
}

}  // namespace

Matrix white_factor(const Vector& deviations) {
  return Matrix(deviations.asDiagonal())(Eigen::all, rows_in_use(deviations));
}

AddedCovariance added_by_filter(const StateSpace& filter, const StateSpace& map) {
  StateSpace both = map;
  both.C = stacked(map.C, Matrix::Zero(map.D.cols(), map.A.cols()));
  both.D = stacked(map.D, identity(map.D.cols()));
  const Matrix covariance = output_covariance(series(filter, both));
  return {covariance.topLeftCorner(map.C.rows(), map.C.rows()),
          covariance.diagonal().tail(map.D.cols())};
}

std::vector<Matrix> added_residual_covariances(const Mechanism& mechanism) {
  return residual_blocks(contribution_with_dither(mechanism).added);
}

double false_alarm_rate_at(const Mechanism& mechanism, double scale) {
  return worst_rate(scale * contribution_with_dither(mechanism).added, mechanism.threshold);
}

double checked_excess(double larger, double smaller, std::string_view what) {
  if (larger == smaller) return 0;  // Also if both are infinite.
  const double excess = larger - smaller;
  if (excess > 0) return excess;
  if (-excess <= rounding * (1 + std::min(std::abs(larger), std::abs(smaller)))) return 0;
  throw std::domain_error(fmt::format("{} came out as {:.3g} nats per step", what, excess));
}

std::vector<Index> exposed_private_inputs(const Plant& plant, const Figures& figures) {
  std::vector<Index> exposed;
  for (Index channel = plant.C.rows(); const std::string& name : plant.inputs) {
    const bool known =
        figures.eavesdropper == Eavesdropper::knows_inputs || figures.distortion(channel) == 0;
    if (known && std::ranges::count(plant.private_names, name) > 0) {
      exposed.push_back(channel);
    }
    ++channel;
  }
  return exposed;
}

Figures certify(const Mechanism& mechanism, Eavesdropper eavesdropper) {
  const auto [added, input_share] = contribution_with_dither(mechanism);
  Figures figures{.eavesdropper = eavesdropper,
                  .false_alarm_rate = worst_rate(added, mechanism.threshold),
                  .input_share = input_share,
                  .distortion = added.variance.rowwise().maxCoeff().cwiseSqrt()};
  std::visit([&](const auto& noise) { measure_information(noise, mechanism.plant, figures); },
             mechanism.noise);
  if (!exposed_private_inputs(mechanism.plant, figures).empty()) {
    figures.leakage = figures.unmasked_leakage = infinite;
  }
  figures.unmasked_leakage = checked_excess(figures.unmasked_leakage, 0, "the unmasked leakage");
  figures.leakage = checked_excess(figures.leakage, 0, "the leakage");
  if (checked_excess(figures.unmasked_leakage, figures.leakage, "what the noise hides") == 0) {
    figures.leakage = figures.unmasked_leakage;
  }
  const bool valued = mechanism.input_weight > 0 && eavesdropper == Eavesdropper::knows_inputs;
  if (!valued || mechanism.plant.B.cols() == 0) {
    figures.input_entropy = 0;
  } else if (figures.distortion.tail(mechanism.plant.B.cols()).isZero(0)) {
    figures.input_entropy = -infinite;
  }
  figures.cost = figures.leakage - mechanism.input_weight * figures.input_entropy;
  return figures;
}

}  // namespace plantveil
