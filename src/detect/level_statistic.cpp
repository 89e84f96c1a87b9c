#include "detect/level_statistic.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "numeric/riccati.hpp"

namespace plantveil {

double at_degrees(double statistic, Index degrees, Index wanted) {
  if (degrees == wanted) return statistic;
  const auto from = static_cast<double>(degrees);
  const auto to = static_cast<double>(wanted);
  return to + (statistic - from) * std::sqrt(to / from);
}

LevelStatistic::LevelStatistic(Matrix covariance)
    : covariance_(std::move(covariance)),
      own_variances_(covariance_.diagonal()),
      whitener_(whitener(covariance_)),
      deviation_(Vector::Zero(covariance_.rows())),
      whitened_(whitener_.padded_rows()) {}

LevelStatistic::LevelStatistic(const Plant& plant, const Predictor& predictor)
    : LevelStatistic(congruence(plant.C, solve_lyapunov(plant.A, plant.Q)) + plant.R) {
  const Matrix root = invert_lower(whitener(predictor.residual_covariance));
  states_ = plant.A.rows();
  memory_ = static_cast<Index>(std::min(2 / (1 - spectral_radius(plant.A)), 5000.0));
  open_loop_ = LinearMap{
      stacked(side_by_side(plant.A, predictor.predictor_gain * root), side_by_side(plant.C, root))};
  input_.setZero(states_ + degrees());
  output_.setZero(open_loop_.padded_rows());
}

bool LevelStatistic::settles(const Plant& plant) {
  if (spectral_radius(plant.A) > 1 - 1e-7) return false;
  const auto states = try_lyapunov(plant.A, plant.Q);
  return states && cholesky(Matrix(congruence(plant.C, *states) + plant.R));
}

double LevelStatistic::step(const Residual& residual) {
  if (on_channels()) {
    std::ranges::copy(residual.signals, deviation_.data());
  } else {
    std::ranges::copy(residual.whitened, input_.data() + states_);
    advance();
    deviation_ = output_.segment(states_, degrees());
    for (Index i = 0; i < std::min(degrees(), std::ssize(residual.signals)); ++i) {
      if (!std::isfinite(residual.signals[i])) deviation_(i) = residual.signals[i];
    }
    // The rounding error of so wild a reading would stay in d for long.
    if (!(residual.z < 1e24)) reset();
  }
  double statistic = 0;
  if (deviation_.allFinite()) {
    whitener_.apply(deviation_.data(), whitened_.data());
    statistic = whitened_.head(degrees()).squaredNorm();
  } else if (const std::vector<Index> kept = present(); !kept.empty()) {
    const Vector white = whitener(covariance_(kept, kept)) * deviation_(kept);
    statistic = at_degrees(white.squaredNorm(), white.size(), degrees());
  }
  return std::isfinite(statistic) ? statistic : std::numeric_limits<double>::max();
}

void LevelStatistic::skip(std::uint64_t steps) {
  if (on_channels() || steps > 1000) return reset();
  input_.tail(degrees()).setZero();
  for (; steps > 0; --steps) advance();
}

void LevelStatistic::allow_for(const Vector& variances) {
  if (variances.size() != degrees()) return;
  covariance_.diagonal() = own_variances_ + variances;
  whitener_ = LinearMap{whitener(covariance_)};
}

Vector LevelStatistic::contributions() const {
  Vector all = Vector::Zero(degrees());
  const std::vector<Index> kept = present();
  if (kept.empty()) return all;
  const Matrix W = whitener(covariance_(kept, kept));
  const Vector white = W * deviation_(kept);
  for (Index i = 0; i < W.cols(); ++i) all(kept[i]) = W.col(i).dot(white) / W.col(i).norm();
  return all;
}

void LevelStatistic::advance() {
  open_loop_.apply(input_.data(), output_.data());
  input_.head(states_) = output_.head(states_);
}

std::vector<Index> LevelStatistic::present() const {
  std::vector<Index> kept;
  for (Index i = 0; i < deviation_.size(); ++i) {
    if (std::isfinite(deviation_(i))) kept.push_back(i);
  }
  return kept;
}

}  // namespace plantveil
