#include "design/window_problem.hpp"

#include <cmath>
#include <limits>

#include "model/signals.hpp"

namespace plantveil {
namespace {

WindowPath path_for(const Task& task, const std::vector<Index>& channels) {
  const bool paper = task.mechanism.method == Method::paper;
  return {residual_map(task.mechanism.plant, task.mechanism.predictor), channels, task.horizon,
          paper ? FilterMemory::one_step : FilterMemory::exact};
}

/// Zeroes what lies below the diagonal of each square block.
void keep_triangles(Eigen::Ref<Matrix> blocks) {
  for (Index column = 0; column < blocks.cols(); ++column) {
    blocks.col(column).tail(blocks.rows() - 1 - column % blocks.rows()).setZero();
  }
}

/// Far from its diagonal a factor would decay into subnormal numbers, which are slow. A trace of
/// each column's size in all its entries prevents that.
void add_trace(Matrix& factor) {
  const Eigen::RowVectorXd sizes = 1e-12 * factor.colwise().norm();
  factor.rowwise() += sizes;
}

/// A factor with a row for each source, as a mechanism keeps it: with a column for each source and
/// a row for each step and signal. `first` is the channel of the first signal.
Matrix spread_over(const Matrix& factor, const std::vector<Index>& channels, Index first,
                   Index signals, Index horizon) {
  Matrix spread = Matrix::Zero(horizon * signals, factor.rows());
  for (Index step = 0, column = 0; step < horizon; ++step) {
    for (const Index channel : channels) {
      spread.row(step * signals + channel - first) = factor.col(column++).transpose();
    }
  }
  return spread;
}

}  // namespace

Matrix WindowProblem::Part::weighted(const Matrix& x, const Dual& dual) const {
  return shaping.map.adjoint(path.times_dual(shaping.map(x), dual));
}

WindowProblem::WindowProblem(const Task& task, const Constraints& constraints)
    : task_(task),
      view_(view_window(task.mechanism.plant, task.horizon, task.hiding)),
      outputs_{path_for(task, task.hiding), {}},
      inputs_{path_for(task, task.entropic), {}} {
  const ConstraintTerms unit = constraints.unit_terms();
  support_ = unit.support;
  outputs_.shaping = outputs_.path.shaping(unit.dual);
  inputs_.shaping = inputs_.path.shaping(unit.dual);
  const bool useful = view_.whiten.adjoint(view_.coherence.G).norm() > 0;
  outputs_.sources = useful ? view_.coherence.G.rows() : 0;
  inputs_.sources =
      task.mechanism.method == Method::paper ? std::ssize(task.entropic) : inputs_.path.columns();
  entropy_offset_ =
      inputs_.shaping.log_det + log_two_pi_e * static_cast<double>(inputs_.path.columns());
}

Matrix WindowProblem::input_identities() const {
  return identity(inputs_.sources)
      .replicate(1, inputs_.path.columns() / std::max<Index>(1, inputs_.sources));
}

Vector WindowProblem::start() const {
  // Share the budget evenly, and put the output noise where a little of it helps most.
  const auto sources = static_cast<double>(outputs_.sources + inputs_.path.columns());
  const double level = std::sqrt(support_ / sources);
  Matrix X(0, 0);
  if (outputs_.sources > 0) {
    const Matrix even = 0.5 * level * identity(outputs_.path.columns());
    const Leakage<double> leakage{view_.coherence, view_.whiten(outputs_.shaping.map(even))};
    if (leakage.is_exact()) {
      throw Unhideable{};
    }
    X = outputs_.shaping.map.adjoint(view_.whiten.adjoint(leakage.slope_factor()));
    X *= level * std::sqrt(static_cast<double>(outputs_.sources)) / X.norm();
    add_trace(X);
  }
  Matrix W = level * input_identities();
  add_trace(W);
  keep_triangles(W);
  return stacked(X.reshaped(), W.reshaped());
}

double WindowProblem::evaluate(const Vector& x, AddedCovariance& added) {
  using Factor = Eigen::Map<const Matrix>;
  const Factor X{x.data(), outputs_.sources, outputs_.path.columns()};
  const Factor W{x.data() + outputs_.size(), inputs_.sources, inputs_.path.columns()};
  input_diagonal_.resize(W.cols());
  for (Index column = 0; column < W.cols(); ++column) {
    input_diagonal_(column) = W(column % W.rows(), column);
  }
  outputs_.noise = outputs_.shaping.map(X);
  inputs_.noise = inputs_.shaping.map(W);
  leakage_ = {view_.coherence, view_.whiten(outputs_.noise)};
  if (!std::isfinite(leakage_.value()) || (input_diagonal_.array() <= 0).any()) {
    return std::numeric_limits<double>::infinity();
  }
  leakage_gradient_ = view_.whiten.adjoint(leakage_.gradient());
  outputs_.path.accumulate(outputs_.noise, added);
  inputs_.path.accumulate(inputs_.noise, added);
  return 2 * view_.growth + leakage_.value() -
         task_.mechanism.input_weight * (2 * input_diagonal_.array().log().sum() + entropy_offset_);
}

Vector WindowProblem::gradient(const Dual& dual) const {
  const Dual doubled = 2 * dual;
  Vector result(size());
  Eigen::Map<Matrix> X{result.data(), outputs_.sources, outputs_.path.columns()};
  Eigen::Map<Matrix> W{result.data() + outputs_.size(), inputs_.sources, inputs_.path.columns()};
  X = outputs_.shaping.map.adjoint(outputs_.path.times_dual(outputs_.noise, doubled) +
                                   leakage_gradient_);
  W = inputs_.shaping.map.adjoint(inputs_.path.times_dual(inputs_.noise, doubled));
  for (Index column = 0; column < W.cols(); ++column) {
    W(column % W.rows(), column) -= 2 * task_.mechanism.input_weight / input_diagonal_(column);
  }
  keep_triangles(W);
  return result;
}

double WindowProblem::lagrangian_bound(const Dual& dual) const {
  const double weight = task_.mechanism.input_weight;
  double least = leakage_.lagrangian_bound(
      outputs_.weighted(identity(outputs_.path.columns()), dual),
      outputs_.shaping.map.adjoint(view_.whiten.adjoint(leakage_.slope_factor())));
  const Matrix blocks = inputs_.weighted(input_identities(), dual);
  for (Index first = 0; first < blocks.cols(); first += blocks.rows()) {
    least += entropy_lagrangian_minimum<double>(blocks.middleCols(first, blocks.rows()), weight);
  }
  return 2 * view_.growth + least - weight * entropy_offset_;
}

WindowNoise WindowProblem::noise(const Vector& x) const {
  const Plant& plant = task_.mechanism.plant;
  const Matrix X = outputs_.shaping.map(
      x.head(outputs_.size()).reshaped(outputs_.sources, outputs_.path.columns()));
  const Matrix blocks =
      inputs_.shaping.map(x.tail(inputs_.size()).reshaped(inputs_.sources, inputs_.path.columns()));
  Matrix W = Matrix::Zero(blocks.cols(), blocks.cols());
  for (Index first = 0; first < blocks.cols(); first += blocks.rows()) {
    W.block(first, first, blocks.rows(), blocks.rows()) = blocks.middleCols(first, blocks.rows());
  }
  return {task_.horizon, spread_over(X, task_.hiding, 0, plant.C.rows(), task_.horizon),
          spread_over(W, task_.entropic, plant.C.rows(), plant.B.cols(), task_.horizon)};
}

Outcome design_window(const Task& task, WarmStart& warm, Monitor& monitor) {
  const Constraints constraints{task.limits, task.horizon};
  WindowProblem problem{task, constraints};
  monitor.report();
  if (problem.size() == 0) {
    return {.noise = problem.noise({})};
  }
  SolveOptions options{.tolerance = task.tolerance};
  if (warm.solution.x.size() == problem.size()) {
    // A direction with no noise is a stationary point; a little of the cold start revives it.
    options.warm = std::move(warm.solution);
    options.warm.x += 0.02 * problem.start();
  }
  warm.solution = solve(problem, constraints, options, monitor);
  return {problem.noise(warm.solution.x), warm.solution.dual_bound, warm.solution.converged};
}

}  // namespace plantveil
