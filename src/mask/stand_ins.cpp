#include "mask/stand_ins.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/mechanism_parts.hpp"
#include "model/signals.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

// As shares of the threshold. The margins allow for a station that rounds otherwise.
constexpr double alarm_level = 1.2;
constexpr double quiet_level = 0.9;
constexpr double highest_quiet_level = 0.995;

[[noreturn]] void refuse_stand_ins(std::string_view cause) {
  throw InputError(fmt::format(
      "stand-ins would diverge on this plant: {}. Leave `stand_ins` out, and send the verdict.",
      cause));
}

Vector with_length(const Vector& direction, double squared_length) {
  const double length = direction.norm();
  const Vector unit = length > 0 && std::isfinite(length)
                          ? Vector(direction / length)
                          : Vector(Vector::Unit(direction.size(), 0));
  return unit * std::sqrt(std::max(0.0, squared_length));
}

}  // namespace

ChannelEstimator::ChannelEstimator(const Mechanism& mechanism) {
  const Plant& plant = mechanism.plant;
  const auto sees = plant.input_process ? Eavesdropper::masked_only : Eavesdropper::knows_inputs;
  process_ = observed_process(plant, sees).signals;
  B_ = plant.input_process ? Matrix::Zero(process_.A.rows(), plant.B.cols()) : plant.B;
  D_ = plant.input_process ? Matrix::Zero(process_.C.rows(), plant.B.cols()) : plant.D;
  estimate = Vector::Zero(process_.A.rows());
  estimate.head(plant.x0.size()) = plant.x0;
  seen_ = shared_channels(mechanism);
  std::erase_if(seen_, [&](Index channel) { return channel >= process_.C.rows(); });

  // Held to a bounded residual, the station's filter could not follow a mode that grows.
  const double radius = spectral_radius(process_.A);
  if (radius > 1 + 1e-6) {
    refuse_stand_ins(fmt::format("it is unstable, with a pole of size {:.4g}", radius));
  }
  state_gain_.resize(process_.A.rows(), 0);
  signal_gain_.resize(process_.C.rows(), 0);
  if (seen_.empty() && radius < 1 - 1e-9) return;
  try {
    if (seen_.empty()) throw InputError("no signal");
    const Matrix C = process_.C(seen_, Eigen::all);
    const auto [P, L, Sigma] = solve_riccati(
        {process_.A, C, process_.Q, process_.R(seen_, seen_), process_.N(Eigen::all, seen_)});
    state_gain_ = L;
    signal_gain_ =
        solve(Sigma, C * P * process_.C.transpose() + process_.R(seen_, Eigen::all)).transpose();
  } catch (const InputError&) {
    refuse_stand_ins("it drifts in a way that the shared columns do not show");
  }
}

void ChannelEstimator::step(Vector& channels) {
  const Index inputs = B_.cols();
  const Vector u = channels.tail(inputs).array().isNaN().select(0, channels.tail(inputs));
  Vector signals = process_.C * estimate + D_.lazyProduct(u);
  Vector innovations = channels(seen_) - signals(seen_);
  innovations = innovations.array().isNaN().select(0, innovations);
  signals += signal_gain_.lazyProduct(innovations);  // BLAS refuses an empty matrix.
  estimate =
      (process_.A * estimate + B_.lazyProduct(u) + state_gain_.lazyProduct(innovations)).eval();
  if (!estimate.allFinite()) estimate.setZero();  // After a reading too wild for a double.

  for (Index i = 0; i < channels.size(); ++i) {
    if (std::isnan(channels(i)))
      channels(i) = i < signals.size() && std::isfinite(signals(i)) ? signals(i) : 0;
  }
}

void ChannelEstimator::skip(std::uint64_t steps) {
  if (steps > 64) {
    estimate = matrix_power(process_.A, steps) * estimate;
    return;
  }
  for (; steps > 0; --steps) estimate = process_.A * estimate;
}

StandIns::StandIns(const Mechanism& mechanism)
    : estimator_(mechanism),
      station_(mechanism),
      order_(shared_channels(mechanism)),
      threshold_(mechanism.threshold) {
  const Plant& plant = mechanism.plant;
  offsets_ = stacked(plant.output_offset, plant.input_offset);
  std::erase_if(order_, [&](Index channel) { return channel >= plant.C.rows(); });
  fixed_ = std::ssize(order_);
  for (Index output = 0; output < plant.C.rows(); ++output) {
    if (std::ranges::count(order_, output) == 0) order_.push_back(output);
  }
  C_ = plant.C(order_, Eigen::all);
  D_ = plant.D(order_, Eigen::all);
  R_ = plant.R(order_, order_);
  steady_root_ = cholesky(Matrix(mechanism.predictor.residual_covariance(order_, order_))).value();
}

void StandIns::fill(Sample& sample, std::optional<bool> alarm) {
  const Index outputs = sample.outputs.size();
  const bool nothing_to_test =
      !alarm && !station_.starting() && sample.outputs.array().isNaN().all();
  const Vector given = stacked(sample.outputs, sample.inputs);
  Vector channels = given - offsets_;
  estimator_.step(channels);
  const bool shared_stay = steer(channels, alarm.value_or(false));

  // Taking the offset off and on again would change a shared value's last bit.
  channels += offsets_;
  for (Index i = shared_stay ? 0 : outputs; i < given.size(); ++i) {
    if (!std::isnan(given(i))) channels(i) = given(i);
  }
  if (!nothing_to_test) sample.outputs = channels.head(outputs);
  sample.inputs = channels.tail(sample.inputs.size());
  station_.step(sample);
}

bool StandIns::steer(Vector& channels, bool alarm) const {
  if (station_.starting()) return true;  // It gives no verdict.
  const Matrix& P = station_.transient_covariance();
  const Matrix root = P.size() == 0
                          ? steady_root_
                          : cholesky(Matrix(congruence(C_, P) + R_)).value_or(steady_root_);
  const Vector predicted = C_ * station_.estimate() + D_.lazyProduct(channels.tail(D_.cols()));
  Vector whitened = solve_lower(root, Matrix(channels(order_) - predicted));

  const Index free = whitened.size() - fixed_;
  const double fixed_z = whitened.head(fixed_).squaredNorm();
  const double z = whitened.squaredNorm();
  const double level = (alarm ? alarm_level : quiet_level) * threshold_;
  if (alarm ? z >= level : z <= level) return true;

  const bool fixed_suits = alarm ? free > 0 || fixed_z > threshold_ / highest_quiet_level
                                 : fixed_z <= highest_quiet_level * threshold_;
  if (!fixed_suits) {
    whitened.head(fixed_) =
        with_length(whitened.head(fixed_), alarm ? level : highest_quiet_level * threshold_);
  }
  if (free > 0) whitened.tail(free) = with_length(whitened.tail(free), level - fixed_z);
  channels(order_) = predicted + root * whitened;
  return fixed_suits;
}

void StandIns::skip(std::uint64_t steps) {
  estimator_.skip(steps);
  station_.skip(steps);
}

void StandIns::save(std::vector<double>& state) const {
  append_state(state, estimator_.estimate);
  station_.save(state);
}

void StandIns::restore(std::span<const double> state) {
  StateReader reader{state};
  reader.fill(estimator_.estimate);
  station_.restore(reader);
  reader.finish();
}

}  // namespace plantveil
