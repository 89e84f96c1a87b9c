// Doubling on a regularised copy of the problem gives a stabilising gain. Newton's method (Hewer)
// then converges from it to the stabilising solution of the true problem. Neither step inverts A,
// Q or R, so all three may be singular.
#include "numeric/riccati.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <stdexcept>

#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// 2^45 steps: a mode that outlasts them is on the unit circle, as far as a double can tell.
constexpr int max_doublings = 45;

/// A unit for each state and output that follows any change of the user's units.
struct FilterUnits {
  Vector states;
  Vector outputs;
};

FilterUnits natural_units(const FilterProblem& problem) {
  const Matrix reach = short_gramian(problem.A, problem.Q);
  const Vector spread = (congruence(problem.C, reach) + problem.R).diagonal();
  const Vector outputs = (spread.array() > 0).select(spread.cwiseAbs().cwiseSqrt(), 1.0);
  // A state that no noise reaches takes its unit from how well it is seen.
  const Matrix seen = problem.C.transpose() * outputs.cwiseInverse().asDiagonal();
  const Vector sight = short_gramian(problem.A.transpose(), gram(seen)).diagonal();
  Vector states = Vector::Ones(problem.A.rows());
  for (Index i = 0; i < states.size(); ++i) {
    if (reach(i, i) > 0) {
      states(i) = std::sqrt(reach(i, i));
    } else if (sight(i) > 0) {
      states(i) = 1 / std::sqrt(sight(i));
    }
  }
  return {states, outputs};
}

Matrix rescaled(const Vector& rows, const Matrix& M, const Vector& columns) {
  return rows.asDiagonal() * M * columns.asDiagonal();
}

FilterProblem in_units(const FilterProblem& problem, const FilterUnits& units) {
  const Vector per_state = units.states.cwiseInverse();
  const Vector per_output = units.outputs.cwiseInverse();
  return {.A = rescaled(per_state, problem.A, units.states),
          .C = rescaled(per_output, problem.C, units.states),
          .Q = rescaled(per_state, problem.Q, per_state),
          .R = rescaled(per_output, problem.R, per_output),
          .N = rescaled(per_state, problem.N, per_output)};
}

/// The Kalman gain with `extra` noise on every state and output, by structured doubling.
std::optional<Matrix> stabilising_gain(const FilterProblem& problem, double extra) {
  const Index n = problem.A.rows();
  const Matrix R = problem.R + extra * identity(problem.R.rows());
  const Matrix coupling = solve(R, problem.N.transpose()).transpose();
  Matrix A = (problem.A - coupling * problem.C).transpose();
  Matrix G = problem.C.transpose() * solve(R, problem.C);
  Matrix P = problem.Q + extra * identity(n) - coupling * problem.N.transpose();
  for (int doubling = 0; doubling < max_doublings && A.norm() > 1e-12; ++doubling) {
    const Matrix both = solve(identity(n) + G * P, side_by_side(A, G));
    P = symmetric_part(P + A.transpose() * P * both.leftCols(n));
    G = symmetric_part(G + A * both.rightCols(n) * A.transpose());
    A = A * both.leftCols(n);
  }
  const Matrix cross = problem.A * P * problem.C.transpose() + problem.N;
  Matrix L = solve(congruence(problem.C, P) + R, cross.transpose()).transpose();
  if (!L.allFinite() || spectral_radius(problem.A - L * problem.C) >= 1 - 1e-12) {
    return std::nullopt;
  }
  return L;
}

std::string describe_mode(Complex mode) {
  return std::abs(mode.imag()) < 1e-7
             ? fmt::format("{:.6g}", mode.real())
             : fmt::format("{:.6g} ± {:.6g}i", mode.real(), std::abs(mode.imag()));
}

/// Names the lasting mode that comes closest to failing the test rank [λI − A; C] = n.
[[noreturn]] void throw_undetectable(const FilterProblem& problem) {
  const Index n = problem.A.rows();
  double least_visible = std::numeric_limits<double>::infinity();
  Complex hidden_mode = spectral_radius(problem.A);
  Index state = 0;
  for (const Complex mode : eigenvalues(problem.A)) {
    if (std::abs(mode) < 1 - 1e-6) {
      continue;
    }
    ComplexMatrix pencil = stacked(problem.A, problem.C).cast<Complex>();
    pencil.diagonal().array() -= mode;
    const Svd<Complex> parts = svd(std::move(pencil));
    if (parts.values(n - 1) < least_visible) {
      least_visible = parts.values(n - 1);
      hidden_mode = mode;
      parts.V.col(n - 1).cwiseAbs().maxCoeff(&state);
    }
  }
  throw InputError(fmt::format(
      "the plant is not detectable: the mode of A at {} (mostly state {}) does not decay, and no "
      "output in C shows it. Add a sensor that sees it, or remove it from the model",
      describe_mode(hidden_mode), state + 1));
}

[[noreturn]] void throw_unexcited(const Matrix& F) {
  const ComplexVector modes = eigenvalues(F);
  Index slowest = 0;
  modes.cwiseAbs().maxCoeff(&slowest);
  throw InputError(fmt::format(
      "a mode on the unit circle, at {}, gets no noise, so the filter would stop learning it and "
      "never settle. Give that mode some process noise in Q",
      describe_mode(modes(slowest) / std::abs(modes(slowest)))));
}

/// In natural units. The bounds leave three digits of a double to the statistic.
void require_definite_residual(const Matrix& Sigma) {
  const auto [values, vectors] = symmetric_eigen(correlation(Sigma));
  Index output = 0;
  if (Sigma.diagonal().minCoeff(&output) > 1e-26) {
    if (values(0) > 1e-13) {
      return;
    }
    vectors.col(0).cwiseAbs().maxCoeff(&output);
  }
  throw InputError(fmt::format(
      "the residual's covariance is singular: output {} can be predicted exactly, from the past or "
      "from the other outputs. Give it some noise in R, or remove it",
      output + 1));
}

FilterSolution refine_by_newton(const FilterProblem& problem, Matrix L) {
  const Index n = problem.A.rows();
  // With [t; w] = factor · e, the injected covariance is a square, and so stays semidefinite.
  const Matrix factor = covariance_factor(joint_noise_covariance(problem));
  double last_change = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Matrix F = problem.A - L * problem.C;
    const Matrix injected = factor.topRows(n) - L * factor.bottomRows(problem.C.rows());
    const std::optional<Matrix> P = try_lyapunov(F, gram(injected));
    if (!P) {
      throw_unexcited(F);
    }
    const Matrix Sigma = congruence(problem.C, *P) + problem.R;
    require_definite_residual(Sigma);
    const Matrix W = whitener(Sigma);
    const Matrix white_gain = (problem.A * *P * problem.C.transpose() + problem.N) * W.transpose();
    const Matrix next = white_gain * W;
    const double change = std::sqrt(congruence(next - L, Sigma).trace()) / (1 + white_gain.norm());
    L = next;
    const bool at_rounding_level = change >= last_change && change < 1e-5;
    if (change < 1e-14 || at_rounding_level || std::isnan(change)) {
      if (spectral_radius(F) > 1 - 1e-10) {
        break;
      }
      return {*P, L, Sigma};
    }
    last_change = change;
  }
  throw_unexcited(problem.A - L * problem.C);
}

}  // namespace

std::optional<Matrix> try_lyapunov(Matrix F, Matrix Q) {
  if (F.size() == 0) {
    return Q;
  }
  // Smith's doubling: after k rounds, Q holds 2ᵏ terms of ∑ Fʲ Q Fʲ'.
  for (int doubling = 0; doubling < max_doublings && Q.allFinite(); ++doubling) {
    const Matrix more = congruence(F, Q);
    Q += more;
    const bool negligible =
        (more.diagonal().array().abs() <= 1e-17 * Q.diagonal().array().abs()).all();
    if (negligible && F.norm() < 1e-6) {
      return Q;
    }
    F = F * F;
  }
  return std::nullopt;
}

Matrix solve_lyapunov(const Matrix& F, const Matrix& Q) {
  std::optional<Matrix> P = try_lyapunov(F, Q);
  if (!P) {
    throw std::domain_error("a system that must be stable is not");
  }
  return std::move(*P);
}

Matrix lyapunov_factor(Matrix F, Matrix B) {
  if (B.size() == 0) {
    return B;
  }
  for (int doubling = 0; doubling < max_doublings && B.allFinite(); ++doubling) {
    const Matrix more = F * B;
    if (F.norm() < 1e-6 &&
        (more.rowwise().norm().array() <= 1e-12 * B.rowwise().norm().array()).all()) {
      return B;
    }
    B = side_by_side(B, more);
    if (B.cols() > B.rows()) {
      B = triangular_factor(B.transpose()).transpose();
    }
    F = F * F;
  }
  throw std::domain_error("a system that must be stable is not");
}

Matrix joint_noise_covariance(const FilterProblem& problem) {
  return stacked(side_by_side(problem.Q, problem.N),
                 side_by_side(problem.N.transpose(), problem.R));
}

Matrix short_gramian(const Matrix& A, Matrix Q) {
  Matrix power = A / std::max(1.0, spectral_radius(A));
  for (Index steps = 1; steps < A.rows(); steps *= 2) {
    Q += congruence(power, Q);
    power = power * power;
  }
  return Q;
}

Matrix injected_covariance(const FilterProblem& problem, const Matrix& L) {
  return congruence(side_by_side(identity(L.rows()), -L), joint_noise_covariance(problem));
}

FilterSolution solve_riccati(const FilterProblem& problem) {
  if (problem.A.size() == 0) {
    return {problem.Q, problem.N, problem.R};
  }
  const FilterUnits units = natural_units(problem);
  const FilterProblem scaled = in_units(problem, units);
  for (const double extra : {1e-7, 1e-3, 1.0}) {
    if (std::optional<Matrix> start = stabilising_gain(scaled, extra)) {
      const auto [P, L, Sigma] = refine_by_newton(scaled, std::move(*start));
      return {symmetric_part(rescaled(units.states, P, units.states)),
              rescaled(units.states, L, units.outputs.cwiseInverse()),
              symmetric_part(rescaled(units.outputs, Sigma, units.outputs))};
    }
  }
  throw_undetectable(scaled);
}

}  // namespace plantveil
