#include "design/solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "numeric/lbfgs.hpp"

namespace plantveil {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

/// The penalty's stiffness at first and at most. More would slow the inner solves.
constexpr double first_penalty = 4;
constexpr double last_penalty = 100;
/// A slack constraint is penalised as if it had this share of the typical multiplier.
constexpr double least_penalised_share = 0.05;
/// Multipliers move once the gradient's error is this share of the move.
constexpr double inner_accuracy = 0.2;
constexpr int quick_inner_steps = 10;
constexpr std::size_t remembered_steps = 8;

class AugmentedLagrangian {
 public:
  AugmentedLagrangian(Problem& problem, const Budget& budget, const SolveOptions& options,
                      Effort& effort)
      : problem_(problem), budget_(budget), options_(options), effort_(effort) {
    x_ = options.warm.x.size() > 0 ? options.warm.x : problem.start();
    evaluate(x_);
    x_ *= std::sqrt(budget.headroom(load_));
    evaluate(x_);
    if (!std::isfinite(objective_)) {
      throw std::domain_error("the solver found no noise to start from");
    }
    // At an optimum, scaling the noise changes the objective and the priced load alike.
    const Load unit = budget.unit_multipliers();
    price_level_ = -0.5 * x_.dot(problem.gradient(budget.no_load())) /
                   dot(budget.price(load_, unit).prices, load_);
    multipliers_ = options.warm.multipliers.variance.size() > 0 ? options.warm.multipliers
                                                                : price_level_ * unit;
    penalty_ = {first_penalty, least_penalised_share * price_level_};
    best_ = {.x = x_, .bound = -unbounded};
    best_objective_ = objective_;
    reprice();
  }

  Solution run() {
    CurvatureMemory memory{remembered_steps, 0.25 / (price_level_ * (1 + first_penalty))};
    double check_below = options_.tolerance;
    double last_move = unbounded;
    int inner_steps = 0;
    for (int stalls = 0; stalls < 10 && !effort_.exhausted(); ++inner_steps) {
      const bool moved = descend(memory);
      stalls += moved ? 0 : 1;
      const Errors errors = measure();
      if (estimate_ <= check_below) {
        const double gap = conclude();
        if (gap <= options_.tolerance) {
          return best_;
        }
        check_below = estimate_ * std::clamp(0.7 * options_.tolerance / gap, 0.1, 0.7);
        evaluate(x_);
      }
      if (!moved || errors.gradient <= inner_accuracy * errors.multipliers) {
        // A stiffer penalty helps only where inner solves are quick and multipliers are slow.
        if (moved && inner_steps < quick_inner_steps && errors.multipliers > 0.3 * last_move) {
          penalty_.stiffness = std::min(2 * penalty_.stiffness, last_penalty);
        }
        last_move = errors.multipliers;
        inner_steps = 0;
        multipliers_ = pricing_.multipliers;
        reprice();
      }
    }
    conclude();
    return best_;
  }

 private:
  /// Both are relative.
  struct Errors {
    double gradient = 0;
    double multipliers = 0;
  };

  [[nodiscard]] double per_step(double objective) const {
    return objective / (2 * static_cast<double>(budget_.steps()));
  }

  void evaluate(const Vector& x) {
    load_ = budget_.no_load();
    objective_ = problem_.evaluate(x, load_);
    effort_.count(estimate_);
  }

  void reprice() {
    pricing_ = budget_.price(load_, multipliers_, penalty_);
    gradient_ = problem_.gradient(pricing_.prices);
  }

  /// One step of L-BFGS. Returns whether it found a lower point.
  bool descend(CurvatureMemory& memory) {
    const Vector direction = memory.direction(gradient_);
    const LinePoint origin{objective_ + pricing_.value, gradient_.dot(direction)};
    const Vector first_gradient = std::move(gradient_);
    Vector trial;
    const auto line = [&](double step) -> LinePoint {
      trial = x_ + step * direction;
      evaluate(trial);
      if (!std::isfinite(objective_ + dot(load_, load_))) {
        return {unbounded, 0};
      }
      reprice();
      return {objective_ + pricing_.value, gradient_.dot(direction)};
    };
    const double rounding =
        1e-9 * (std::abs(objective_) + pricing_.allowance + static_cast<double>(budget_.steps()));
    if (wolfe_search(line, origin, rounding)) {
      memory.remember(trial - x_, gradient_ - first_gradient);
      x_ = std::move(trial);
      return true;
    }
    memory.forget();
    evaluate(x_);
    reprice();
    return false;
  }

  /// Also estimates the gap, which is of first order in the gradient and in the worst violation.
  Errors measure() {
    const Load change = pricing_.multipliers + -1.0 * multipliers_;
    const double worth = std::max(pricing_.allowance, 1e-3 * price_level_ * x_.squaredNorm());
    const double size = std::max(dot(multipliers_, multipliers_), price_level_ * price_level_);
    const Errors errors{gradient_.norm() * x_.norm() / (2 * worth),
                        std::sqrt(dot(change, change) / size)};
    estimate_ = per_step(worth) * (errors.gradient + pricing_.violation);
    return errors;
  }

  /// Keeps the present point, scaled onto the constraints, if it is the best. Returns the gap.
  double conclude() {
    if (options_.certify) {
      // A small price on every constraint makes the bound finite where some are slack.
      const double shift = 0.1 * options_.tolerance / per_step(budget_.unit_pricing().allowance);
      const Pricing plain =
          budget_.price(load_, pricing_.multipliers + shift * budget_.unit_multipliers());
      const double bound = problem_.least_priced_objective(plain.prices) - plain.allowance;
      best_.bound = std::max(best_.bound, per_step(bound));
    }
    best_.multipliers = pricing_.multipliers;
    best_.prices = pricing_.prices;
    Vector feasible = x_ * std::sqrt(budget_.headroom(load_));
    evaluate(feasible);
    if (objective_ <= best_objective_) {
      best_objective_ = objective_;
      best_.x = std::move(feasible);
    }
    const double gap = options_.certify ? per_step(best_objective_) - best_.bound : estimate_;
    best_.converged = gap <= options_.tolerance;
    return gap;
  }

  Problem& problem_;
  const Budget& budget_;
  const SolveOptions& options_;
  Effort& effort_;

  double price_level_ = 0;
  Penalty penalty_;
  Load multipliers_;

  Vector x_;
  double objective_ = 0;
  Load load_;
  Pricing pricing_;
  Vector gradient_;
  double estimate_ = 1;

  Solution best_;
  double best_objective_ = unbounded;
};

}  // namespace

void Effort::count(double gap) {
  ++evaluations_;
  gap_ = gap;
  report();
}

void Effort::report() const {
  if (options_->progress) {
    options_->progress({evaluations_, seconds(), gap_});
  }
}

bool Effort::exhausted() const {
  return evaluations_ >= options_->max_evaluations || seconds() >= options_->max_seconds;
}

double Effort::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

Solution solve(Problem& problem, const Budget& budget, const SolveOptions& options,
               Effort& effort) {
  return AugmentedLagrangian{problem, budget, options, effort}.run();
}

}  // namespace plantveil
