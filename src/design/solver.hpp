// The one solver behind `paper`, `window` and `stream`.
//
// A problem's variables are factors of the noise's covariance, V = X X' and J = W W', so there is
// no cone to stay in. The solver minimises an augmented Lagrangian over them with L-BFGS, and ends
// by scaling the noise onto the constraints, so that even an interrupted answer is feasible.
// Multipliers give prices for the load, and prices give a lower bound on the cost:
//
//     cost* ≥ min over all noise of (cost + prices · load) − the most that a feasible load costs.
#pragma once

#include <chrono>

#include "design/budget.hpp"
#include "plantveil/design.hpp"

namespace plantveil {

/// Objectives are twice the cost, summed over the budget's steps. Variables are scaled so that
/// their squared norm is about their load at the budget's unit prices.
class Problem {
 public:
  virtual ~Problem() = default;

  [[nodiscard]] virtual Vector start() const = 0;
  /// The objective, which is infinite outside its domain. Adds the noise's load to `load`.
  virtual double evaluate(const Vector& x, Load& load) = 0;

  // These two are about the point last evaluated.

  /// The gradient of objective + prices · load.
  [[nodiscard]] virtual Vector gradient(const Load& prices) const = 0;
  /// A lower bound on that sum over all noise, which is tight at a minimum.
  [[nodiscard]] virtual double least_priced_objective(const Load& prices) const = 0;
};

/// The work that one design has done, across all its solves.
class Effort {
 public:
  explicit Effort(const DesignOptions& options) : options_(&options) {}

  /// Counts one evaluation, and reports progress.
  void count(double gap);
  /// Reports progress between solves, which also lets the user cancel.
  void report() const;
  [[nodiscard]] bool exhausted() const;
  [[nodiscard]] long evaluations() const { return evaluations_; }
  [[nodiscard]] double seconds() const;

 private:
  const DesignOptions* options_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  long evaluations_ = 0;
  double gap_ = 1;
};

struct Solution {
  Vector x;  ///< Feasible.
  Load multipliers{};
  Load prices{};
  double bound = 0;  ///< On the cost, in nats per step; −∞ without a certificate.
  bool converged = false;
};

struct SolveOptions {
  double tolerance = 1e-6;
  bool certify = true;  ///< Otherwise the solver stops on its own estimate of the gap.
  Solution warm{};      ///< Its point and its multipliers are used if it has them.
};

[[nodiscard]] Solution solve(Problem& problem, const Budget& budget, const SolveOptions& options,
                             Effort& effort);

}  // namespace plantveil
