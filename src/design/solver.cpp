#include "design/solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "numeric/lbfgs.hpp"

namespace plantveil {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

/// The penalty parameter at first and at most. More would slow the inner solves.
constexpr double first_rho = 4;
constexpr double last_rho = 100;
/// A slack constraint is penalised as if it had this share of the typical multiplier.
constexpr double least_penalised_share = 0.05;
/// Multipliers move once the gradient's error is this share of the move.
constexpr double inner_accuracy = 0.2;
constexpr int quick_inner_steps = 10;
constexpr std::size_t remembered_steps = 8;

class AugmentedLagrangian {
 public:
  AugmentedLagrangian(Problem& problem, const Constraints& constraints, const SolveOptions& options,
                      Monitor& monitor)
      : problem_(problem), constraints_(constraints), options_(options), monitor_(monitor) {
    x_ = options.warm.x.size() > 0 ? options.warm.x : problem.start();
    evaluate(x_);
    x_ *= std::sqrt(constraints.feasible_scale(added_));
    evaluate(x_);
    if (!std::isfinite(objective_)) {
      throw std::domain_error("the solver found no noise to start from");
    }
    // At an optimum, scaling the noise changes f and ⟨Λ, M⟩ by opposite amounts.
    const Multipliers unit = constraints.unit_multipliers();
    multiplier_scale_ = -0.5 * x_.dot(problem.gradient(constraints.no_noise())) /
                        dot(constraints.lagrangian_terms(added_, unit).dual, added_);
    multipliers_ = options.warm.multipliers.variance.size() > 0 ? options.warm.multipliers
                                                                : multiplier_scale_ * unit;
    penalty_ = {first_rho, least_penalised_share * multiplier_scale_};
    best_ = {.x = x_, .dual_bound = -unbounded};
    best_objective_ = objective_;
    update_gradient();
  }

  Solution run() {
    CurvatureMemory memory{remembered_steps, 0.25 / (multiplier_scale_ * (1 + first_rho))};
    double check_below = options_.tolerance;
    double last_move = unbounded;
    int inner_steps = 0;
    for (int stalls = 0; stalls < 10 && !monitor_.exhausted(); ++inner_steps) {
      const bool moved = descend(memory);
      stalls += moved ? 0 : 1;
      const Residuals residuals = kkt_residuals();
      if (estimated_gap_ <= check_below) {
        const double gap = update_bounds();
        if (gap <= options_.tolerance) {
          return best_;
        }
        check_below = estimated_gap_ * std::clamp(0.7 * options_.tolerance / gap, 0.1, 0.7);
        evaluate(x_);
      }
      if (!moved || residuals.gradient <= inner_accuracy * residuals.multipliers) {
        // A larger ρ helps only where inner solves are quick and multipliers are slow.
        if (moved && inner_steps < quick_inner_steps && residuals.multipliers > 0.3 * last_move) {
          penalty_.rho = std::min(2 * penalty_.rho, last_rho);
        }
        last_move = residuals.multipliers;
        inner_steps = 0;
        multipliers_ = terms_.multipliers;
        update_gradient();
      }
    }
    update_bounds();
    return best_;
  }

 private:
  /// Of the optimality conditions. Both are relative.
  struct Residuals {
    double gradient = 0;
    double multipliers = 0;
  };

  [[nodiscard]] double per_step(double objective) const {
    return objective / (2 * static_cast<double>(constraints_.steps()));
  }

  void evaluate(const Vector& x) {
    added_ = constraints_.no_noise();
    objective_ = problem_.evaluate(x, added_);
    monitor_.count(estimated_gap_);
  }

  void update_gradient() {
    terms_ = constraints_.lagrangian_terms(added_, multipliers_, penalty_);
    gradient_ = problem_.gradient(terms_.dual);
  }

  /// One step of L-BFGS. Returns whether it found a lower point.
  bool descend(CurvatureMemory& memory) {
    const Vector direction = memory.direction(gradient_);
    const LinePoint origin{objective_ + terms_.value, gradient_.dot(direction)};
    const Vector first_gradient = std::move(gradient_);
    Vector trial;
    const auto line = [&](double step) -> LinePoint {
      trial = x_ + step * direction;
      evaluate(trial);
      if (!std::isfinite(objective_ + dot(added_, added_))) {
        return {unbounded, 0};
      }
      update_gradient();
      return {objective_ + terms_.value, gradient_.dot(direction)};
    };
    const double rounding =
        1e-9 * (std::abs(objective_) + terms_.support + static_cast<double>(constraints_.steps()));
    if (wolfe_search(line, origin, rounding)) {
      memory.remember(trial - x_, gradient_ - first_gradient);
      x_ = std::move(trial);
      return true;
    }
    memory.forget();
    evaluate(x_);
    update_gradient();
    return false;
  }

  /// Also estimates the gap, which is of first order in the gradient and in the worst violation.
  Residuals kkt_residuals() {
    const Multipliers change = terms_.multipliers + -1.0 * multipliers_;
    const double sensitivity =
        std::max(terms_.support, 1e-3 * multiplier_scale_ * x_.squaredNorm());
    const double size =
        std::max(dot(multipliers_, multipliers_), multiplier_scale_ * multiplier_scale_);
    const Residuals residuals{gradient_.norm() * x_.norm() / (2 * sensitivity),
                              std::sqrt(dot(change, change) / size)};
    estimated_gap_ = per_step(sensitivity) * (residuals.gradient + terms_.violation);
    return residuals;
  }

  /// Takes the dual bound at x, and the primal bound at x scaled onto the constraints, where they
  /// are the best so far. Returns the gap between the two.
  double update_bounds() {
    if (options_.certify) {
      // A small multiplier on every constraint makes the bound finite where some are slack.
      const double shift = 0.1 * options_.tolerance / per_step(constraints_.unit_terms().support);
      const ConstraintTerms plain = constraints_.lagrangian_terms(
          added_, terms_.multipliers + shift * constraints_.unit_multipliers());
      const double bound = problem_.lagrangian_bound(plain.dual) - plain.support;
      best_.dual_bound = std::max(best_.dual_bound, per_step(bound));
    }
    best_.multipliers = terms_.multipliers;
    best_.dual = terms_.dual;
    Vector feasible = x_ * std::sqrt(constraints_.feasible_scale(added_));
    evaluate(feasible);
    if (objective_ <= best_objective_) {
      best_objective_ = objective_;
      best_.x = std::move(feasible);
    }
    const double gap =
        options_.certify ? per_step(best_objective_) - best_.dual_bound : estimated_gap_;
    best_.converged = gap <= options_.tolerance;
    return gap;
  }

  Problem& problem_;
  const Constraints& constraints_;
  const SolveOptions& options_;
  Monitor& monitor_;

  double multiplier_scale_ = 0;
  Penalty penalty_;
  Multipliers multipliers_;

  Vector x_;
  double objective_ = 0;
  AddedCovariance added_;
  ConstraintTerms terms_;
  Vector gradient_;
  double estimated_gap_ = 1;

  Solution best_;
  double best_objective_ = unbounded;
};

}  // namespace

Solution solve(Problem& problem, const Constraints& constraints, const SolveOptions& options,
               Monitor& monitor) {
  return AugmentedLagrangian{problem, constraints, options, monitor}.run();
}

}  // namespace plantveil
