#include "analysis/load.hpp"

namespace plantveil {

Load zero_load(Index outputs, Index channels, Index steps) {
  return {Matrix::Zero(outputs, outputs * steps), Matrix::Zero(channels, steps)};
}

double dot(const Load& first, const Load& second) {
  return first.residual.cwiseProduct(second.residual).sum() +
         first.variance.cwiseProduct(second.variance).sum();
}

Load operator+(const Load& first, const Load& second) {
  return {first.residual + second.residual, first.variance + second.variance};
}

Load operator*(double factor, const Load& load) {
  return {factor * load.residual, factor * load.variance};
}

}  // namespace plantveil
