#include "identify/autoregression.hpp"

#include <array>
#include <cmath>

#include "identify/moments.hpp"
#include "numeric/linalg.hpp"

namespace plantveil::identify {

Moments moments_of(const Matrix& z, std::span<const Index> steps, Index order,
                   const Vector& floor) {
  Moments moments{.products = window_products(z, steps, order),
                  .count = static_cast<double>(steps.size()),
                  .width = z.cols()};
  moments.products.diagonal() += moments.count * floor.replicate(order + 1, 1);
  return moments;
}

Moments without(const Moments& all, const Moments& part) {
  return {.products = all.products - part.products,
          .count = all.count - part.count,
          .width = all.width};
}

Autoregression canonical_fit(const Moments& moments, Index order) {
  const Index m = moments.width;
  const Matrix present = moments.products.topLeftCorner(m, m);
  const Matrix whiten_present = whitener(present);
  const Matrix whiten_past = whitener(moments.products.block(m, m, m * order, m * order));
  // The singular values of this are the canonical correlations of the present with the past.
  const Matrix coherence =
      whiten_present * moments.products.block(0, m, m, m * order) * whiten_past.transpose();
  const Matrix variates = symmetric_eigen(gram(coherence)).vectors.rowwise().reverse();

  // The scale gives each variate unit variance.
  const double scale = std::sqrt(moments.count);
  return {.U = invert_lower(whiten_present) * variates / scale,
          .V = scale * (variates.transpose() * coherence) * whiten_past,
          .covariance = {}};
}

Autoregression fit_autoregression(const Moments& moments, Structure structure) {
  const Autoregression full = canonical_fit(moments, structure.order);
  const std::array ranks{structure.rank};
  return {.U = full.U.leftCols(structure.rank),
          .V = full.V.topRows(structure.rank),
          .covariance = error_products(full, moments, ranks).front() / moments.count};
}

std::vector<Matrix> error_products(const Autoregression& model, const Moments& moments,
                                   std::span<const Index> ranks) {
  const Index m = moments.width;
  const Index past = model.V.cols();
  const Matrix with_present = model.V * moments.products.block(m, 0, past, m);
  const Matrix with_itself = congruence(model.V, moments.products.block(m, m, past, past));
  std::vector<Matrix> products;
  for (const Index rank : ranks) {
    const Matrix U = model.U.leftCols(rank);
    const Matrix cross = U * with_present.topRows(rank);
    products.emplace_back(moments.products.topLeftCorner(m, m) - 2 * symmetric_part(cross) +
                          congruence(U, with_itself.topLeftCorner(rank, rank)));
  }
  return products;
}

Matrix input_matrix(const Autoregression& model) {
  const Index m = model.U.rows();
  const Index rank = model.U.cols();
  Matrix B(rank * model.order(), m);
  for (Index j = 0; j < model.order(); ++j) {
    B.middleRows(j * rank, rank) = model.V.middleCols(j * m, m);
  }
  return B;
}

Matrix state_matrix(const Autoregression& model) {
  const Index rank = model.U.cols();
  const Index n = rank * model.order();
  Matrix A = Matrix::Zero(n, n);
  A.leftCols(rank) = input_matrix(model) * model.U;
  A.topRightCorner(n - rank, n - rank).setIdentity();
  return A;
}

Vector state_at(const Autoregression& model, const Matrix& z, Index step) {
  const Matrix B = input_matrix(model);
  Vector state = Vector::Zero(B.rows());
  for (Index lag = 1; lag <= model.order(); ++lag) {
    const Index reach = B.rows() - (lag - 1) * model.U.cols();
    state.head(reach) += B.bottomRows(reach) * z.row(step - lag).transpose();
  }
  return state;
}

double pull_in_poles(Autoregression& model, double radius) {
  const double largest = spectral_radius(state_matrix(model));
  if (largest <= radius) return largest;
  const Index m = model.U.rows();
  for (Index j = 0; j < model.order(); ++j) {
    model.V.middleCols(j * m, m) *= std::pow(radius / largest, j + 1);
  }
  return largest;
}

}  // namespace plantveil::identify
