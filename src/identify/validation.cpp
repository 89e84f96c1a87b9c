#include "identify/validation.hpp"

#include <array>

#include "numeric/linalg.hpp"

namespace plantveil::identify {
namespace {

// Runs the station's predictor, which never sees an unsent column, over the rows of `steps`.
Matrix station_residuals(const Plant& plant, const Predictor& predictor,
                         const Autoregression& model, const Training& training,
                         const Layout& layout, std::span<const Index> steps) {
  const std::vector<Index> outputs = positions(layout.columns, Role::output);
  const std::vector<Index> inputs = positions(layout.columns, Role::input);
  Matrix residuals(std::ssize(steps), std::ssize(outputs));
  Vector state(plant.A.rows());
  Vector residual;
  Index step = -1;
  for (Index i = 0; i < residuals.rows(); ++i) {
    if (step < 0 || training.age[steps[i]] < steps[i] - step + 1) {
      step = steps[i];
      const Vector memory = state_at(model, training.z, step);
      state.setZero();
      state.head(memory.size()) = memory;
    }
    for (; step <= steps[i]; ++step) {
      const Vector row = training.z.row(step).transpose().cwiseProduct(layout.scaling.deviation);
      const Vector u = row(inputs);
      residual = row(outputs) - plant.C * state - plant.D * u;
      state = plant.A * state + plant.B * u + predictor.predictor_gain * residual;
    }
    residuals.row(i) = residual;
  }
  return residuals;
}

}  // namespace

Vector Validation::residuals_of(Index output) const {
  Vector residuals(whitened.rows());
  for (Index fold = 0, row = 0; fold < folds; ++fold) {
    const Index rows = std::ssize(block_of(steps, fold, folds));
    residuals.segment(row, rows) =
        whitened.middleRows(row, rows) * Vector(factors[fold].row(output));
    row += rows;
  }
  return residuals;
}

Validation fit_and_validate(const Training& training, Structure structure, const Layout& layout,
                            const std::function<void(double)>& progress) {
  Validation result;
  result.steps = training.targets(structure.order);
  const FoldMoments moments = fold_moments(training, result.steps, structure.order);
  // A log cannot tell a drift from a mode that is slower than the log is long.
  const double radius = 1 - 1 / static_cast<double>(training.z.rows());

  std::vector<Autoregression> models;
  std::vector<Matrix> errors;
  Matrix all_errors = Matrix::Zero(training.z.cols(), training.z.cols());
  for (const Moments& block : moments.blocks) {
    models.push_back(fit_autoregression(without(moments.all, block), structure));
    pull_in_poles(models.back(), radius);
    errors.push_back(error_products(models.back(), block, std::array{structure.rank}).front());
    all_errors += errors.back();
  }

  Autoregression model = fit_autoregression(moments.all, structure);
  result.largest_pole = pull_in_poles(model, radius);
  model.covariance = all_errors / moments.all.count;
  result.plant = realise(model, layout);

  result.whitened.resize(std::ssize(result.steps), result.plant.C.rows());
  Index row = 0;
  for (Index fold = 0; fold < folds; ++fold) {
    models[fold].covariance =
        (all_errors - errors[fold]) / (moments.all.count - moments.blocks[fold].count);
    const Plant plant = realise(models[fold], layout);
    const Predictor predictor = steady_predictor(plant);
    const Matrix residuals = station_residuals(plant, predictor, models[fold], training, layout,
                                               block_of(result.steps, fold, folds));
    const Matrix W = whitener(predictor.residual_covariance);
    result.whitened.middleRows(row, residuals.rows()).noalias() = residuals * W.transpose();
    result.factors.push_back(invert_lower(W));
    row += residuals.rows();
    progress(static_cast<double>(fold + 1) / folds);
  }
  return result;
}

}  // namespace plantveil::identify
