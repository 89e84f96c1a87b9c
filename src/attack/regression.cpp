#include "attack/regression.hpp"

#include <array>
#include <vector>

#include "identify/moments.hpp"
#include "numeric/linalg.hpp"

namespace plantveil {
namespace {

// Blocks of consecutive rows, since a row's neighbours would give its target away.
constexpr Index audit_blocks = 5;
// Relative to a feature's variance. The least leaves even a nearly exact relation usable.
constexpr std::array penalties{1e-10, 1e-5, 1e-3, 1e-1, 1e1};

Matrix products_of(const Matrix& rows) {
  Matrix products = Matrix::Zero(rows.cols(), rows.cols());
  products.selfadjointView<Eigen::Lower>().rankUpdate(rows.transpose());
  return products.selfadjointView<Eigen::Lower>();
}

}  // namespace

Vector held_out_estimate(const Matrix& features, const Vector& target,
                         std::span<const Index> widths) {
  const Index rows = features.rows();
  const Index size = 1 + features.cols();
  Matrix table(rows, size + 1);
  table << Vector::Ones(rows), identify::standardised(features, identify::scaling_of(features)),
      target.array() - target.mean();

  std::vector<Matrix> block_products;
  Matrix all = Matrix::Zero(size + 1, size + 1);
  const auto start = [&](Index block) { return block * rows / audit_blocks; };
  for (Index block = 0; block < audit_blocks; ++block) {
    block_products.push_back(
        products_of(table.middleRows(start(block), start(block + 1) - start(block))));
    all += block_products.back();
  }

  Matrix estimates(rows, std::ssize(penalties) * std::ssize(widths));
  for (Index block = 0; block < audit_blocks; ++block) {
    const Matrix training = all - block_products[block];
    Matrix weights = Matrix::Zero(size, estimates.cols());
    Index trial = 0;
    for (const double penalty : penalties) {
      Matrix normal = training.topLeftCorner(size, size);
      normal.diagonal().tail(size - 1).array() += penalty * static_cast<double>(rows);
      // The leading part of a triangular factor is the factor of the leading part.
      const Matrix W = whitener(normal);
      const Vector whitened = W * training.col(size).head(size);
      for (const Index width : widths) {
        weights.col(trial++) = W.topRows(1 + width).transpose() * whitened.head(1 + width);
      }
    }
    const Index length = start(block + 1) - start(block);
    estimates.middleRows(start(block), length) =
        table.block(start(block), 0, length, size) * weights;
  }
  Index best = 0;
  (estimates.colwise() - table.col(size)).colwise().squaredNorm().minCoeff(&best);
  return estimates.col(best).array() + target.mean();
}

double r_squared(const Vector& target, const Vector& estimate) {
  return 1 - (target - estimate).squaredNorm() / (target.array() - target.mean()).square().sum();
}

}  // namespace plantveil
