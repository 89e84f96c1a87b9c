#include "numeric/spectral_fit.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace plantveil {
namespace {

using NodeValues = Eigen::Array<Complex, 1, Eigen::Dynamic>;

/// The all-pass system with this pole, and its conjugate if it has one. [A B; C D] is orthogonal,
/// which makes the states orthonormal functions.
StateSpace all_pass_section(Complex pole) {
  if (pole.imag() == 0) {
    const double p = pole.real();
    const Matrix side{{std::sqrt(1 - p * p)}};
    return {Matrix{{p}}, side, side, Matrix{{-p}}};
  }
  const double k = std::norm(pole);
  const double side = std::sqrt(1 - k * k);
  const double cos = 2 * pole.real() / (1 + k);
  const double sin = std::abs(1.0 - pole * pole) / (1 + k);
  return {Matrix{{cos, -sin * k}, {sin, cos * k}}, Matrix{{-sin * side}, {cos * side}},
          Matrix{{0, -side}}, Matrix{{k}}};
}

/// (zI − A)⁻¹ B at each z, for a section of order 1 or 2.
ComplexMatrix section_states(const StateSpace& section, const NodeValues& z) {
  const Matrix& A = section.A;
  const Matrix& B = section.B;
  if (A.rows() == 1) {
    return B(0) * (z - A(0)).inverse();
  }
  const NodeValues determinant = (z - A(0, 0)) * (z - A(1, 1)) - A(0, 1) * A(1, 0);
  const NodeValues inverse = determinant.conjugate() / determinant.abs2();
  ComplexMatrix states(2, z.size());
  states.row(0) = ((z - A(1, 1)) * B(0) + A(0, 1) * B(1)) * inverse;
  states.row(1) = ((z - A(0, 0)) * B(1) + A(1, 0) * B(0)) * inverse;
  return states;
}

/// Real and imaginary parts side by side, so that Re(A B*) is one real product.
Matrix split_parts(const ComplexMatrix& M) {
  return side_by_side(M.real(), M.imag());
}

/// Poles all round the circle, at every distance from it that the grid resolves.
std::vector<Complex> candidate_poles(const FrequencyGrid& grid) {
  const auto& edges = grid.edges;
  const std::size_t panels = edges.size() - 1;
  const auto width = [&](std::size_t panel) { return edges[panel + 1] - edges[panel]; };
  // Fifteen nodes integrate a peak well if it is a fifth of their panel wide.
  const auto resolved = [&](double angle, double distance) {
    for (std::size_t panel = 0; panel < panels; ++panel) {
      const double aside = std::max({edges[panel] - angle, angle - edges[panel + 1], 0.0});
      if (std::hypot(aside, distance) < 0.199 * width(panel)) {
        return false;
      }
    }
    return true;
  };
  std::vector<Complex> poles{0};
  for (int level = 0; level < 62; ++level) {
    const double distance = std::pow(2.0, -level / 2.0);
    for (const double sign : {1, -1}) {
      if (resolved(std::acos(sign), distance)) {
        poles.emplace_back(sign * std::exp(-distance));
      }
    }
    // Angles one distance apart, in the panels that are narrow enough for this level.
    double last_angle = 0;
    for (std::size_t panel = 0; panel < panels && level % 2 == 0; ++panel) {
      double angle = std::max(edges[panel], last_angle + distance);
      for (; distance >= 0.199 * width(panel) && angle < edges[panel + 1]; angle += distance) {
        if (resolved(angle, distance)) {
          poles.push_back(std::polar(std::exp(-distance), angle));
        }
        last_angle = angle;
      }
    }
  }
  return poles;
}

/// The unitary U that brings U X closest to `target`.
ComplexMatrix closest_turn(const ComplexMatrix& X, const ComplexMatrix& target) {
  const ComplexMatrix overlap = target * X.adjoint();
  if (overlap.size() == 1) {
    return ComplexMatrix{{std::polar(1.0, std::arg(overlap(0)))}};
  }
  const Svd<Complex> parts = svd(overlap);
  return parts.U * parts.V.adjoint();
}

/// Turns each factor as little as possible from its neighbour, and so that the ends are real.
void smooth_turns(ComplexMatrix& factors, Index sources, const FrequencyGrid& grid) {
  const auto at = [&](Index node) { return factors.col(node).reshaped(sources, Eigen::AutoSize); };
  // If conj X = S X, then S^(1/2) X is real.
  const auto turn_to_real = [](const ComplexMatrix& X) {
    const auto [U, T] = schur(closest_turn(X, X.conjugate()));
    return [U = U, angles = Vector(T.diagonal().array().arg())](double share) -> ComplexMatrix {
      return U * (Complex{0, share / 2} * angles).array().exp().matrix().asDiagonal() * U.adjoint();
    };
  };
  ComplexMatrix guide = turn_to_real(at(0))(1) * at(0);
  for (Index node = 0; node < factors.cols(); ++node) {
    at(node) = (closest_turn(at(node), guide) * at(node)).eval();
    guide = at(node) + 0.1 * guide;  // The old guide carries across bands with no power.
  }
  const auto twist = turn_to_real(guide);
  for (Index node = 0; const double frequency : grid.nodes) {
    at(node) = (twist(frequency / grid.edges.back()) * at(node)).eval();
    ++node;
  }
}

/// Least squares for the coefficients, in turn with the best turns. Returns what is left unfitted.
ComplexMatrix fit_coefficients(SpectralFit& fit, ComplexMatrix& factors, Index sources) {
  const Matrix basis = split_parts(fit.basis);
  const Matrix projector = solve(gram(basis), basis).transpose();
  ComplexMatrix fitted;
  for (int sweep = 0; sweep < 3; ++sweep) {
    fit.coefficients = split_parts(factors) * projector;
    fitted = fit.coefficients.cast<Complex>().eval() * fit.basis;
    for (Index node = 0; node < factors.cols(); ++node) {
      auto X = factors.col(node).reshaped(sources, Eigen::AutoSize);
      X = (closest_turn(X, fitted.col(node).reshaped(sources, Eigen::AutoSize)) * X).eval();
    }
  }
  return factors - fitted;
}

/// Every candidate's functions, ready to be correlated with an error.
class Dictionary {
 public:
  Dictionary(const FrequencyGrid& grid, const NodeValues& z, const NodeValues& root_weights)
      : poles_(candidate_poles(grid)),
        functions_(Matrix::Zero(2 * std::ssize(poles_), 2 * z.size())) {
    for (Index i = 0; const Complex pole : poles_) {
      const ComplexMatrix states = section_states(all_pass_section(pole), z);
      functions_.middleRows(2 * i++, states.rows()) =
          split_parts(states.array().rowwise() * root_weights);
    }
  }

  /// The pole that explains the most of `error` for each state that it adds, and how much.
  [[nodiscard]] std::pair<Complex, double> best_for(const ComplexMatrix& error) const {
    const Matrix overlaps = functions_ * split_parts(error).transpose();
    const Vector gains = overlaps.rowwise().squaredNorm();
    std::pair<Complex, double> best{0, -1};
    for (Index i = 0; const Complex pole : poles_) {
      const double gain = gains.segment(2 * i++, 2).sum() / (pole.imag() == 0 ? 1 : 2);
      if (gain > best.second) {
        best = {pole, gain};
      }
    }
    return best;
  }

 private:
  std::vector<Complex> poles_;
  Matrix functions_;
};

}  // namespace

SpectralFit fit_spectrum(ComplexMatrix factors, Index sources, const FrequencyGrid& grid,
                         const SpectralFitOptions& options) {
  using Row = Eigen::Map<const Eigen::Array<double, 1, Eigen::Dynamic>>;
  const Index nodes = factors.cols();
  const NodeValues z = (Complex{0, 1} * Row(grid.nodes.data(), nodes)).exp();
  const NodeValues root_weights = Row(grid.weights.data(), nodes).sqrt().cast<Complex>();
  const Dictionary dictionary{grid, z, root_weights};

  smooth_turns(factors, sources, grid);
  SpectralFit fit{static_gain(identity(1)), root_weights, {}};
  NodeValues chain_gain = NodeValues::Ones(nodes);
  while (true) {
    const ComplexMatrix error = fit_coefficients(fit, factors, sources);
    if (error.squaredNorm() <= options.tolerance * factors.squaredNorm() ||
        fit.chain.A.rows() >= std::min(options.max_order, nodes / 2)) {
      return fit;
    }
    const auto stable = dictionary.best_for(error.array().rowwise() * chain_gain.conjugate());
    const auto unstable = dictionary.best_for(error.conjugate());
    const bool reflect = unstable.second > stable.second;
    const StateSpace section = all_pass_section(reflect ? unstable.first : stable.first);
    const ComplexMatrix states = section_states(section, z);
    const NodeValues gain = (section.C.cast<Complex>().lazyProduct(states)).array() + section.D(0);

    fit.basis.conservativeResize(fit.basis.rows() + states.rows(), nodes);
    fit.basis.bottomRows(states.rows()) = states.array().rowwise() * (chain_gain * root_weights);
    fit.chain = series(fit.chain, section);
    chain_gain *= gain;
    if (reflect) {
      factors.array().rowwise() *= gain;
    }
  }
}

StateSpace fitted_filter(const SpectralFit& fit, Index sources) {
  const Index channels = fit.coefficients.rows() / sources;
  StateSpace filter = static_gain(Matrix(channels, 0));
  for (Index source = 0; source < sources; ++source) {
    const Matrix gains = fit.coefficients(Eigen::seqN(source, channels, sources), Eigen::all);
    filter = sum_of_independent(
        filter, {fit.chain.A, fit.chain.B, gains.rightCols(gains.cols() - 1), gains.col(0)});
  }
  return filter;
}

}  // namespace plantveil
