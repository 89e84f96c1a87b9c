#include "analysis/added_covariance.hpp"

namespace plantveil {

AddedCovariance no_added_covariance(Index outputs, Index channels, Index steps) {
  return {Matrix::Zero(outputs, outputs * steps), Matrix::Zero(channels, steps)};
}

double dot(const AddedCovariance& first, const AddedCovariance& second) {
  return first.residual.cwiseProduct(second.residual).sum() +
         first.variance.cwiseProduct(second.variance).sum();
}

AddedCovariance operator+(const AddedCovariance& first, const AddedCovariance& second) {
  return {first.residual + second.residual, first.variance + second.variance};
}

AddedCovariance operator*(double factor, const AddedCovariance& added) {
  return {factor * added.residual, factor * added.variance};
}

}  // namespace plantveil
