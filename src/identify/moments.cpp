#include "identify/moments.hpp"

#include <algorithm>
#include <cmath>

namespace plantveil::identify {

Matrix windows(const Matrix& values, std::span<const Index> steps, Index lags) {
  const Index width = values.cols();
  Matrix result(std::ssize(steps), width * (lags + 1));
  for (Index j = 0; j < result.cols(); ++j) {
    const Index lag = j / width;
    const auto column = values.col(j % width);
    for (Index i = 0; i < result.rows(); ++i) result(i, j) = column[steps[i] - lag];
  }
  return result;
}

Matrix window_products(const Matrix& values, std::span<const Index> steps, Index lags) {
  const Index size = values.cols() * (lags + 1);
  const Index parts = 1 + std::ssize(steps) / 2048;
  Matrix products = Matrix::Zero(size, size);
  for (Index part = 0; part < parts && !steps.empty(); ++part) {
    const Matrix some = windows(values, block_of(steps, part, parts), lags);
    products.selfadjointView<Eigen::Lower>().rankUpdate(some.transpose());
  }
  return products.selfadjointView<Eigen::Lower>();
}

Scaling scaling_of(const Matrix& values) {
  Scaling scaling{.mean = Vector(values.cols()), .deviation = Vector(values.cols())};
  for (Index j = 0; j < values.cols(); ++j) {
    const auto column = values.col(j).array();
    const auto count = static_cast<double>(std::max<Index>(column.isFinite().count(), 1));
    scaling.mean[j] = column.isFinite().select(column, 0.0).sum() / count;
    const Vector centred = column.isFinite().select(column - scaling.mean[j], 0.0);
    scaling.deviation[j] = centred.norm() / std::sqrt(count);
  }
  return scaling;
}

Matrix standardised(Matrix values, const Scaling& scaling) {
  const Vector divisor = (scaling.deviation.array() > 0).select(scaling.deviation, 1.0);
  values.rowwise() -= scaling.mean.transpose();
  values.array().rowwise() /= divisor.transpose().array();
  return values;
}

std::span<const Index> block_of(std::span<const Index> steps, Index part, Index parts) {
  const Index first = part * std::ssize(steps) / parts;
  return steps.subspan(first, (part + 1) * std::ssize(steps) / parts - first);
}

}  // namespace plantveil::identify
