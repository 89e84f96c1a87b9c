#include "simulate/sources.hpp"

#include <fmt/core.h>

#include <array>
#include <boost/random/laplace_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <numbers>
#include <vector>

#include "model/signals.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

constexpr std::array<std::string_view, 4> disturbance_names{"gaussian", "laplace", "uniform",
                                                            "logistic"};

/// Uniform on (0, 1), and never at either end.
double open_unit(std::uint64_t bits) {
  return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52;
}

template <class Draw>
void fill_by(Eigen::Ref<Matrix>& values, const Draw& draw) {
  for (Index column = 0; column < values.cols(); ++column) {
    for (Index row = 0; row < values.rows(); ++row) values(row, column) = draw();
  }
}

}  // namespace

std::string_view to_string(Disturbance disturbance) {
  return disturbance_names.at(static_cast<std::size_t>(disturbance));
}

Disturbance parse_disturbance(std::string_view name) {
  for (std::size_t i = 0; i < disturbance_names.size(); ++i) {
    if (name == disturbance_names.at(i)) return static_cast<Disturbance>(i);
  }
  throw InputError(fmt::format(
      "disturbance: '{}' is not known. Use gaussian, laplace, uniform or logistic.", name));
}

Sources::Sources(std::uint64_t seed, std::uint64_t stream, Disturbance law) : law_(law) {
  std::seed_seq words{seed, seed >> 32U, stream, stream >> 32U};  // It takes 32 bits of each.
  engine_.seed(words);
}

// Boost's distributions, unlike the standard library's, give the same values everywhere.
void Sources::fill(Eigen::Ref<Matrix> values) {
  using std::numbers::pi, std::numbers::sqrt2, std::numbers::sqrt3;
  switch (law_) {
    case Disturbance::gaussian:
      fill_by(values, [&] { return boost::random::normal_distribution<>()(engine_); });
      break;
    case Disturbance::laplace:
      fill_by(values, [&] { return boost::random::laplace_distribution<>(0, 1 / sqrt2)(engine_); });
      break;
    case Disturbance::uniform:
      fill_by(values, [&] { return sqrt3 * (2 * open_unit(engine_()) - 1); });
      break;
    case Disturbance::logistic:
      fill_by(values, [&] {
        const double u = open_unit(engine_());
        return sqrt3 / pi * std::log(u / (1 - u));
      });
      break;
  }
}

Matrix Sources::draw(Index rows, Index columns) {
  Matrix values(rows, columns);
  fill(values);
  return values;
}

Matrix source_factor(const Matrix& covariance) {
  std::vector<Index> noisy;
  for (Index i = 0; i < covariance.rows(); ++i) {
    if (covariance(i, i) > 0) noisy.push_back(i);
  }
  if (noisy.empty()) return Matrix(covariance.rows(), 0);
  const std::optional<Matrix> lower = cholesky(Matrix(covariance(noisy, noisy)));
  if (!lower) return covariance_factor(covariance);
  Matrix factor = Matrix::Zero(covariance.rows(), lower->cols());
  factor(noisy, Eigen::all) = *lower;
  return factor;
}

Matrix disturbance_factor(const FilterProblem& problem) {
  return source_factor(joint_noise_covariance(problem));
}

Matrix first_covariance(const Plant& plant) {
  Matrix own = plant.P0 ? *plant.P0 : solve_riccati(filter_problem(plant)).P;
  if (!plant.input_process || plant.input_process->A.size() == 0) return own;
  const InputProcess& process = *plant.input_process;
  return block_diagonal(own, try_lyapunov(process.A, process.Q).value_or(process.Q));
}

}  // namespace plantveil
