#include "model/mechanism_parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/limits.hpp"
#include "model/threshold.hpp"
#include "numeric/riccati.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

void require_part(bool sound, std::string_view part) {
  if (!sound) {
    throw InputError(fmt::format(
        "the mechanism's {} is out of range or does not fit its model. Design it again", part));
  }
}

bool fits(const Matrix& M, Index rows, Index columns) {
  return M.rows() == rows && M.cols() == columns && M.allFinite();
}

void check_noise(const StreamNoise& noise, const Plant& plant) {
  const Index channels = plant.C.rows() + plant.B.cols();
  const Index states = noise.A.rows();
  const Index sources = noise.D.cols();
  require_part(fits(noise.A, states, states) && fits(noise.B, states, sources) &&
                   fits(noise.C, channels, states) && fits(noise.D, channels, sources) &&
                   fits(noise.start, states, noise.start.cols()) && spectral_radius(noise.A) < 1,
               "noise filter");
}

void check_noise(const WindowNoise& noise, const Plant& plant) {
  require_part(noise.horizon >= 1 && noise.horizon <= max_horizon, "horizon");
  require_part(
      fits(noise.output_factor, noise.horizon * plant.C.rows(), noise.output_factor.cols()) &&
          fits(noise.input_factor, noise.horizon * plant.B.cols(), noise.input_factor.cols()),
      "noise factor");
}

void check_sharing(const Mechanism& mechanism, const Plant& plant) {
  const Sharing& sharing = mechanism.sharing;
  const std::vector<std::string> channels = channel_names(plant);
  for (const std::string& name : sharing.shared) {
    require_part(mechanism.method == Method::share && std::ranges::count(channels, name) == 1 &&
                     std::ranges::count(plant.private_names, name) == 0,
                 "list of shared columns");
  }
  require_part(!sharing.stand_ins || (mechanism.rule == Rule{} && !sharing.name_sensor), "rule");
}

}  // namespace

Mechanism silent_mechanism(const Plant& plant, double false_alarm) {
  Mechanism mechanism;
  mechanism.plant = checked(plant);
  mechanism.predictor = steady_predictor(mechanism.plant);
  mechanism.false_alarm = false_alarm;
  mechanism.threshold = alarm_threshold(mechanism.plant, mechanism.predictor, false_alarm);
  const Index channels = mechanism.plant.C.rows() + mechanism.plant.B.cols();
  mechanism.max_distortion = Vector::Constant(channels, std::numeric_limits<double>::infinity());
  mechanism.noise = stream_noise(static_gain(Matrix(channels, 0)));
  mechanism.dither = mechanism.grid = mechanism.figures.distortion = Vector::Zero(channels);
  return mechanism;
}

std::vector<Index> shared_channels(const Mechanism& mechanism) {
  std::vector<Index> shared;
  for (Index channel = 0; const std::string& name : channel_names(mechanism.plant)) {
    if (std::ranges::count(mechanism.sharing.shared, name) > 0) shared.push_back(channel);
    ++channel;
  }
  return shared;
}

StreamNoise stream_noise(const StateSpace& filter) {
  return {filter.A, filter.B, filter.C, filter.D, lyapunov_factor(filter.A, filter.B)};
}

StateSpace filter_of(const StreamNoise& noise) {
  return {noise.A, noise.B, noise.C, noise.D};
}

Noise scaled(Noise noise, double factor) {
  if (auto* stream = std::get_if<StreamNoise>(&noise)) {
    stream->C *= factor;
    stream->D *= factor;
  } else {
    std::get<WindowNoise>(noise).output_factor *= factor;
    std::get<WindowNoise>(noise).input_factor *= factor;
  }
  return noise;
}

void check_mechanism(const Mechanism& mechanism) {
  const Plant plant = checked(mechanism.plant);
  const Index n = plant.A.rows();
  const Index m = plant.C.rows();
  const Index channels = m + plant.B.cols();
  const Plant& given = mechanism.plant;
  require_part(fits(given.B, n, channels - m) && fits(given.D, m, channels - m) &&
                   fits(given.N, n, m) && given.x0.size() == n && given.output_offset.size() == m &&
                   given.input_offset.size() == channels - m,
               "plant");
  const auto& [L, filter_gain, P, Sigma] = mechanism.predictor;
  require_part(fits(L, n, m) && fits(filter_gain, n, m) && fits(P, n, n) && fits(Sigma, m, m) &&
                   cholesky(Sigma) && try_lyapunov(plant.A - L * plant.C, identity(n)),
               "predictor");
  require_part(mechanism.false_alarm > 0 && mechanism.false_alarm < 1 && mechanism.threshold > 0 &&
                   std::isfinite(mechanism.threshold),
               "threshold");
  std::visit([&](const auto& noise) { check_noise(noise, plant); }, mechanism.noise);
  check_sharing(mechanism, plant);
  require_part(fits(mechanism.dither, channels, 1) && mechanism.dither.minCoeff() >= 0, "dither");
  require_part(fits(mechanism.grid, channels, 1) && mechanism.grid.minCoeff() >= 0, "grid");
  require_part(mechanism.max_distortion.size() == channels &&
                   mechanism.figures.distortion.size() == channels,
               "distortion");
}

}  // namespace plantveil
