#pragma once

#include <map>
#include <vector>

#include "analysis/spectral_view.hpp"
#include "design/task.hpp"

namespace plantveil {

/// The problem of `stream`, on a grid of frequencies. At each node there are two complex factors
/// with a row for every source, times the root of the node's weight: one for the hiding channels,
/// and a triangular one for the inputs. They are the spectra of what enters two shaping filters.
/// The variables are all nodes' first factors, then all their second.
class SpectrumProblem final : public Problem {
 public:
  SpectrumProblem(const Task& task, const Constraints& constraints);

  /// Those of every filter that shapes the spectra.
  [[nodiscard]] ComplexVector poles() const;
  void set_grid(const FrequencyGrid& grid);
  /// A point on another grid, carried over to this one.
  [[nodiscard]] Vector carried_over(const Vector& x, const FrequencyGrid& from) const;

  [[nodiscard]] Index sources() const { return sources_; }
  /// Complex entries at one node.
  [[nodiscard]] Index hiding_size() const { return sources_ * std::ssize(task_.hiding); }
  [[nodiscard]] Index input_size() const { return inputs_ * inputs_; }
  [[nodiscard]] const StateSpace& hiding_filter() const { return hiding_filter_; }

  [[nodiscard]] Vector start() const override;
  double evaluate(const Vector& x, AddedCovariance& added) override;
  [[nodiscard]] Vector gradient(const Dual& dual) const override;
  [[nodiscard]] double lagrangian_bound(const Dual& dual) const override;

  /// At the point last evaluated, what the grid must integrate well, with a column for each node:
  /// the leakage, and the shares of the alarm limit and of each cap.
  [[nodiscard]] Matrix densities() const;

 private:
  /// Maps that act on rows of variables.
  struct Node {
    Coherence<Complex> coherence;
    ComplexMatrix whiten;
    ComplexMatrix hiding_response;  ///< To the whitened residual, then to each capped channel.
    ComplexMatrix input_response;
  };
  struct NodeState {
    const Node* node = nullptr;
    double weight = 0;
    Leakage<Complex> leakage{};
    ComplexMatrix leakage_gradient{};
    Vector input_diagonal{};
  };

  [[nodiscard]] Node node_at(double frequency) const;
  [[nodiscard]] ComplexMatrix response_map(const ComplexMatrix& residual,
                                           const ComplexMatrix& shaping,
                                           const std::vector<Index>& channels) const;
  /// Rows of responses, times diag(Λ, μ).
  [[nodiscard]] ComplexMatrix times_dual(const ComplexMatrix& responses, const Dual& dual) const;
  [[nodiscard]] Index size() const;
  [[nodiscard]] Index hiding_offset(Index node) const { return 2 * node * hiding_size(); }
  [[nodiscard]] Index input_offset(Index node) const;

  const Task& task_;
  ConstraintTerms unit_;
  SpectralView view_;
  StateSpace hiding_filter_;
  StateSpace input_filter_;
  FrequencyResponse residual_response_;
  FrequencyResponse hiding_response_;
  FrequencyResponse input_response_;
  std::vector<Index> capped_;
  Index outputs_;
  Index inputs_;
  Index sources_ = 0;
  double entropy_offset_;

  std::map<double, Node> known_;  ///< By frequency, since refined grids share most nodes.
  FrequencyGrid grid_;
  std::vector<NodeState> nodes_;
  ComplexMatrix responses_;  ///< For each node, a row for each hiding source and each input source.
};

}  // namespace plantveil
