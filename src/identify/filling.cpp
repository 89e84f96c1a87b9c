#include "identify/filling.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/linalg.hpp"

namespace plantveil::identify {

Filler::Filler(Training& training) {
  Matrix& z = training.z;
  training.scored.assign(z.rows(), true);
  for (Index step = 0; step < z.rows(); ++step) {
    Hole hole{.step = step, .columns = {}};
    for (Index j = 0; j < z.cols(); ++j) {
      if (std::isfinite(z(step, j))) continue;
      hole.columns.push_back(j);
      z(step, j) = training.age[step] > 0 ? z(step - 1, j) : 0;
    }
    if (hole.columns.empty()) continue;
    training.scored[step] = false;
    holes_.push_back(std::move(hole));
  }

  // Where few rows are complete, filled cells must be predicted too, and the fit settles slowly.
  const Index complete = z.rows() - std::ssize(holes_);
  const bool plenty = 2 * complete >= z.rows() && complete >= 2 * rows_needed(z.cols(), 1);
  rounds_ = plenty ? 4 : 20;
  for (const Hole& hole : holes_) {
    training.scored[hole.step] = !plenty && std::ssize(hole.columns) < z.cols();
  }
}

void Filler::refill(Training& training, Structure structure,
                    const std::function<void(double)>& progress) {
  if (holes_.empty()) return;
  const std::vector<Index> steps = training.targets(structure.order);
  for (Index round = 0; round < rounds_; ++round) {
    const Moments moments = moments_of(training.z, steps, structure.order, training.floor);
    draw(training, fit_autoregression(moments, structure));
    progress(static_cast<double>(round + 1) / static_cast<double>(rounds_));
  }
}

// One sweep of a Gibbs sampler. The whitened errors εₖ = ∑ⱼ Hⱼ zₖ₋ⱼ are standard normal. Moving a
// hole's cells by d moves εₖ₊ⱼ by Jⱼ d, with Jⱼ the hole's columns of Hⱼ. So d is normal, with
// precision Λ = ∑ Jⱼ' Jⱼ and mean −Λ⁻¹ ∑ Jⱼ' εₖ₊ⱼ.
void Filler::draw(Training& training, const Autoregression& model) {
  Matrix& z = training.z;
  const Index m = z.cols();
  const Index order = model.order();
  const Matrix H = whitener(model.covariance) * side_by_side(identity(m), -model.U * model.V);

  // Before the start of a stretch, the signals are taken to rest at their first values.
  Matrix errors(m, z.rows());
  std::vector<bool> known(z.rows());
  Vector window(H.cols());
  const auto error_at = [&](Index step) {
    if (!known[step]) {
      for (Index j = 0; j <= order; ++j) {
        window.segment(j * m, m) = z.row(step - std::min(j, training.age[step]));
      }
      errors.col(step).noalias() = H * window;
      known[step] = true;
    }
    return errors.col(step);
  };

  std::normal_distribution<double> normal;
  for (const auto& [step, columns] : holes_) {
    const auto size = std::ssize(columns);
    std::vector<Matrix> J;
    Matrix precision = Matrix::Zero(size, size);
    Vector pull = Vector::Zero(size);
    for (Index j = 0; j <= order && step + j < z.rows() && training.age[step + j] >= j; ++j) {
      J.emplace_back(H.middleCols(j * m, m)(Eigen::all, columns));
      precision.noalias() += J.back().transpose() * J.back();
      pull.noalias() -= J.back().transpose() * error_at(step + j);
    }
    const Matrix W = whitener(precision);
    Vector whitened = W * pull;
    for (double& value : whitened) value += normal(random_);
    const Vector move = W.transpose() * whitened;
    for (Index i = 0; i < size; ++i) z(step, columns[i]) += move[i];
    for (Index j = 0; j < std::ssize(J); ++j) errors.col(step + j).noalias() += J[j] * move;
  }
}

}  // namespace plantveil::identify
