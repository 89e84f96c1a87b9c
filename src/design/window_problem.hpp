#pragma once

#include "analysis/window_path.hpp"
#include "analysis/window_view.hpp"
#include "design/task.hpp"

namespace plantveil {

/// The problem of `window` and of `paper`. The variables are two factors, each with a row for every
/// source: one for the outputs, and a triangular one for the inputs. Under the paper's formula the
/// best input noise is independent from step to step, so there that factor holds the diagonal
/// blocks only, side by side.
class WindowProblem final : public Problem {
 public:
  WindowProblem(const Task& task, const Constraints& constraints);

  [[nodiscard]] Index size() const { return outputs_.size() + inputs_.size(); }
  [[nodiscard]] Vector start() const override;
  double evaluate(const Vector& x, AddedCovariance& added) override;
  [[nodiscard]] Vector gradient(const Dual& dual) const override;
  [[nodiscard]] double lagrangian_bound(const Dual& dual) const override;

  [[nodiscard]] WindowNoise noise(const Vector& x) const;

 private:
  struct Part {
    WindowPath path;
    WindowPath::Shaping shaping;
    Index sources = 0;
    Matrix noise{};  ///< At the point last evaluated.

    [[nodiscard]] Index size() const { return sources * path.columns(); }
    /// `x` times the adjoint M*(Λ), in the variables' coordinates.
    [[nodiscard]] Matrix weighted(const Matrix& x, const Dual& dual) const;
  };

  [[nodiscard]] Matrix input_identities() const;

  const Task& task_;
  double support_;
  WindowView view_;
  Part outputs_;
  Part inputs_;
  double entropy_offset_ = 0;

  Leakage<double> leakage_;
  Matrix leakage_gradient_;  ///< With respect to the output noise.
  Vector input_diagonal_;
};

}  // namespace plantveil
