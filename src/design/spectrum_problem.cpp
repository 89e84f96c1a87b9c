#include "design/spectrum_problem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/certify.hpp"
#include "design/shaping.hpp"

namespace plantveil {
namespace {

Eigen::Map<const ComplexMatrix> factor_at(const Vector& x, Index offset, Index rows,
                                          Index columns) {
  return {reinterpret_cast<const Complex*>(x.data() + offset), rows, columns};
}

Eigen::Map<ComplexMatrix> factor_at(Vector& x, Index offset, Index rows, Index columns) {
  return {reinterpret_cast<Complex*>(x.data() + offset), rows, columns};
}

/// To the design of shared noise, white noise that is already decided is more sensor noise.
ObservedProcess process_under_white_noise(const Task& task) {
  ObservedProcess process = observed_process(task.mechanism.plant, task.eavesdropper);
  process.signals.R.diagonal() += task.white.head(process.signals.R.rows()).cwiseAbs2();
  return process;
}

StateSpace residual_map_of(const Task& task) {
  return residual_map(task.mechanism.plant, task.mechanism.predictor);
}

/// In the joint design, noise that breaks a tight relation between channels, such as a control law,
/// is wasted: the eavesdropper sees it and removes it. A weight on what is seen puts those
/// relations into the filter; without them the problem is badly conditioned.
StateSpace hiding_shape(const Task& task, const ConstraintTerms& unit) {
  const StateSpace map = residual_map_of(task);
  if (task.eavesdropper == Eavesdropper::knows_inputs) {
    return shaping_filter(map, task.hiding, unit.dual);
  }
  const FilterProblem signals = process_under_white_noise(task).signals;
  const auto [P, L, Sigma] = solve_riccati(signals);
  const Matrix W = whitener(Sigma);
  const StateSpace both{block_diagonal(map.A, signals.A - L * signals.C), stacked(map.B, -L),
                        block_diagonal(map.C, W * signals.C), stacked(map.D, W)};
  // The leakage's curvature is about σ(Λ) across the noise, and less along it.
  const Matrix seen_weight = unit.support / 4 * identity(W.rows());
  return shaping_filter(both, task.hiding,
                        {block_diagonal(unit.dual.residual, seen_weight), unit.dual.variance});
}

/// A size for noise on each hiding channel, and 0 on the others.
Vector reach_of(const Task& task) {
  const Vector scales = channel_scales(task.mechanism.plant, task.mechanism.predictor);
  Vector reach = Vector::Zero(scales.size());
  for (const Index channel : task.hiding) {
    reach(channel) = std::min(scales(channel), task.mechanism.max_distortion(channel));
  }
  return reach;
}

}  // namespace

SpectrumProblem::SpectrumProblem(const Task& task, const Constraints& constraints)
    : task_(task),
      unit_(constraints.unit_terms()),
      view_(process_under_white_noise(task)),
      hiding_filter_(hiding_shape(task, unit_)),
      input_filter_(shaping_filter(residual_map_of(task), task.entropic, unit_.dual)),
      residual_response_(residual_map_of(task)),
      hiding_response_(hiding_filter_),
      input_response_(input_filter_),
      outputs_(task.mechanism.plant.C.rows()),
      inputs_(std::ssize(task.entropic)),
      // For a minimum-phase filter, the mean of log |det H| is that of its direct term.
      entropy_offset_(log_det_of_factor(input_filter_.D) +
                      log_two_pi_e * static_cast<double>(inputs_)) {
  for (Index channel = 0; channel < task.limits.variance.size(); ++channel) {
    if (std::isfinite(task.limits.variance(channel))) {
      capped_.push_back(channel);
    }
  }
  for (const double frequency : ordinary_frequencies) {
    const Node node = node_at(frequency);
    if ((node.coherence.G * node.whiten.adjoint()).norm() > 1e-10 * node.whiten.norm()) {
      sources_ = view_.rank();
    }
  }
  const Matrix any_noise = white_factor(reach_of(task).head(view_.observed())).transpose();
  if (view_.gives_away([&](double) { return ComplexMatrix(any_noise.cast<Complex>()); })) {
    throw Unhideable{};
  }
}

ComplexVector SpectrumProblem::poles() const {
  const std::array parts{view_.poles(), residual_response_.poles(), hiding_response_.poles(),
                         input_response_.poles()};
  ComplexVector all(parts[0].size() + parts[1].size() + parts[2].size() + parts[3].size());
  all << parts[0], parts[1], parts[2], parts[3];
  return all;
}

ComplexMatrix SpectrumProblem::response_map(const ComplexMatrix& residual,
                                            const ComplexMatrix& shaping,
                                            const std::vector<Index>& channels) const {
  ComplexMatrix noise = ComplexMatrix::Zero(shaping.cols(), residual.cols());
  noise(Eigen::all, channels) = shaping.transpose();
  ComplexMatrix map(noise.rows(), outputs_ + std::ssize(capped_));
  map.leftCols(outputs_).noalias() = noise * residual.transpose();
  map.rightCols(std::ssize(capped_)) = noise(Eigen::all, capped_);
  return map;
}

SpectrumProblem::Node SpectrumProblem::node_at(double frequency) const {
  auto [coherence, whiten] = view_(frequency);
  const ComplexMatrix residual = residual_response_(frequency);
  const ComplexMatrix shaping = hiding_response_(frequency);
  const ComplexMatrix chosen = whiten(task_.hiding, Eigen::all);
  return {std::move(coherence), shaping.transpose() * chosen,
          response_map(residual, shaping, task_.hiding),
          response_map(residual, input_response_(frequency), task_.entropic)};
}

void SpectrumProblem::set_grid(const FrequencyGrid& grid) {
  std::erase_if(known_, [&](const auto& entry) {
    return !std::ranges::binary_search(grid.nodes, entry.first);
  });
  grid_ = grid;
  nodes_.clear();
  for (std::size_t i = 0; i < grid.nodes.size(); ++i) {
    const auto [entry, fresh] = known_.try_emplace(grid.nodes[i]);
    if (fresh) {
      entry->second = node_at(grid.nodes[i]);
    }
    nodes_.push_back({&entry->second, grid.weights[i]});
  }
}

Index SpectrumProblem::size() const {
  return input_offset(std::ssize(nodes_));
}

Index SpectrumProblem::input_offset(Index node) const {
  return hiding_offset(std::ssize(nodes_)) + 2 * node * input_size();
}

Vector SpectrumProblem::carried_over(const Vector& x, const FrequencyGrid& from) const {
  Vector carried(size());
  const Index old_inputs = hiding_offset(std::ssize(from.nodes));
  for (Index i = 0; const double frequency : grid_.nodes) {
    const auto nearest = std::ranges::min_element(
        from.nodes, {}, [&](double old) { return std::abs(old - frequency); });
    const Index old = nearest - from.nodes.begin();
    const double scale = std::sqrt(grid_.weights[static_cast<std::size_t>(i)] /
                                   from.weights[static_cast<std::size_t>(old)]);
    carried.segment(hiding_offset(i), 2 * hiding_size()) =
        scale * x.segment(hiding_offset(old), 2 * hiding_size());
    carried.segment(input_offset(i++), 2 * input_size()) =
        scale * x.segment(old_inputs + 2 * old * input_size(), 2 * input_size());
  }
  return carried;
}

Vector SpectrumProblem::start() const {
  // Share the budget evenly, and put the hiding noise where a little of it helps most.
  const double level = std::sqrt(unit_.support / static_cast<double>(sources_ + inputs_));
  Vector x = Vector::Zero(size());
  for (Index i = 0; const NodeState& state : nodes_) {
    const Node& node = *state.node;
    if (sources_ > 0) {
      const Leakage<Complex> even{node.coherence, 0.5 * level * node.whiten};
      if (!std::isfinite(even.value())) {
        throw Unhideable{};
      }
      factor_at(x, hiding_offset(i), sources_, node.whiten.rows()) =
          std::sqrt(state.weight) * even.slope_factor() * node.whiten.adjoint();
    }
    factor_at(x, input_offset(i++), inputs_, inputs_)
        .diagonal()
        .setConstant(level * std::sqrt(state.weight));
  }
  x.head(input_offset(0)).normalize();
  x.head(input_offset(0)) *= level * std::sqrt(static_cast<double>(sources_));
  return x;
}

double SpectrumProblem::evaluate(const Vector& x, AddedCovariance& added) {
  const Index rows = sources_ + inputs_;
  responses_.resize(rows * std::ssize(nodes_), outputs_ + std::ssize(capped_));
  double objective = -task_.mechanism.input_weight * entropy_offset_;
  for (Index i = 0; NodeState & state : nodes_) {
    const Node& node = *state.node;
    const double root = std::sqrt(state.weight);
    const ComplexMatrix X = factor_at(x, hiding_offset(i), sources_, node.whiten.rows());
    const ComplexMatrix W = factor_at(x, input_offset(i), inputs_, inputs_);
    state.leakage = {node.coherence, X * node.whiten * (1 / root)};
    state.input_diagonal = W.diagonal().real();
    if (!std::isfinite(state.leakage.value()) || (state.input_diagonal.array() <= 0).any()) {
      return std::numeric_limits<double>::infinity();
    }
    state.leakage_gradient = state.leakage.gradient() * node.whiten.adjoint() * root;
    responses_.middleRows(i * rows, sources_).noalias() = X * node.hiding_response;
    responses_.middleRows(i++ * rows + sources_, inputs_).noalias() = W * node.input_response;
    const double entropy = 2 * (state.input_diagonal / root).array().log().sum();
    objective += state.weight * (state.leakage.value() - task_.mechanism.input_weight * entropy);
  }
  const ComplexMatrix covariance =
      responses_.leftCols(outputs_).adjoint() * responses_.leftCols(outputs_);
  added.residual += covariance.real();
  added.variance(capped_, 0) +=
      responses_.rightCols(std::ssize(capped_)).colwise().squaredNorm().transpose();
  return objective;
}

ComplexMatrix SpectrumProblem::times_dual(const ComplexMatrix& responses, const Dual& dual) const {
  const ComplexMatrix Lambda = dual.residual.cast<Complex>();
  const Vector caps = dual.variance(capped_, 0);
  ComplexMatrix weighted(responses.rows(), responses.cols());
  weighted.leftCols(outputs_).noalias() = responses.leftCols(outputs_) * Lambda;
  weighted.rightCols(caps.size()) = responses.rightCols(caps.size()) * caps.asDiagonal();
  return weighted;
}

Vector SpectrumProblem::gradient(const Dual& dual) const {
  const Index rows = sources_ + inputs_;
  const ComplexMatrix weighted = times_dual(responses_, 2 * dual);
  Vector result(size());
  for (Index i = 0; const NodeState& state : nodes_) {
    const Node& node = *state.node;
    auto X = factor_at(result, hiding_offset(i), sources_, node.whiten.rows());
    X = state.leakage_gradient;
    X.noalias() += weighted.middleRows(i * rows, sources_) * node.hiding_response.adjoint();
    auto W = factor_at(result, input_offset(i), inputs_, inputs_);
    W.noalias() =
        weighted.middleRows(i++ * rows + sources_, inputs_) * node.input_response.adjoint();
    W.triangularView<Eigen::StrictlyLower>().setZero();
    const Vector barrier =
        2 * task_.mechanism.input_weight * state.weight * state.input_diagonal.cwiseInverse();
    W.diagonal() = (W.diagonal().real() - barrier).cast<Complex>();
  }
  return result;
}

double SpectrumProblem::lagrangian_bound(const Dual& dual) const {
  const double weight = task_.mechanism.input_weight;
  const auto adjoint_of_dual = [&](const ComplexMatrix& map) -> ComplexMatrix {
    return times_dual(map, dual) * map.adjoint();
  };
  double least = -weight * entropy_offset_;
  for (const NodeState& state : nodes_) {
    const Node& node = *state.node;
    const ComplexMatrix slope = state.leakage.slope_factor() * node.whiten.adjoint();
    least += state.weight *
             (state.leakage.lagrangian_bound(adjoint_of_dual(node.hiding_response), slope) +
              entropy_lagrangian_minimum(adjoint_of_dual(node.input_response), weight));
  }
  return least;
}

Matrix SpectrumProblem::densities() const {
  const Index rows = sources_ + inputs_;
  const Index caps = std::ssize(capped_);
  const Vector per_cap = task_.limits.variance(capped_).cwiseInverse();
  const double per_alarm = unit_.dual.residual.trace() / static_cast<double>(outputs_);
  Matrix values(2 + caps, std::ssize(nodes_));
  double leakage = 1e-9;
  for (Index i = 0; const NodeState& state : nodes_) {
    const Vector power =
        responses_.middleRows(i * rows, rows).colwise().squaredNorm().transpose() / state.weight;
    values.col(i++) << state.leakage.value(), per_alarm * power.head(outputs_).sum(),
        per_cap.cwiseProduct(power.tail(caps));
    leakage += state.weight * state.leakage.value();
  }
  values.row(0) /= leakage;
  return values;
}

}  // namespace plantveil
