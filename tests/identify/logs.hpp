// Seeded logs of small processes whose laws are known.
#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <random>
#include <string>

#include "plantveil/error.hpp"
#include "plantveil/fit.hpp"
#include "text/spelling.hpp"

namespace plantveil::testing_logs {

inline Matrix white_noise(Index rows, Index columns, unsigned seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  Matrix noise(rows, columns);
  for (double& value : noise.reshaped()) value = normal(random);
  return noise;
}

/// zₖ = A zₖ₋₁ + eₖ, for the rows eₖ of `errors`.
inline Matrix driven(const Matrix& A, Matrix errors) {
  for (Index k = 1; k < errors.rows(); ++k) errors.row(k) += errors.row(k - 1) * A.transpose();
  return errors;
}

inline Matrix dynamics() {
  return Matrix{{0.7, 0.1, 0.4}, {0, 0.5, -0.3}, {0, 0, 0.9}};
}

/// Two sensors a and b, and the signal s that drives them, with errors of unit variance.
inline Log plain_log(Index rows, unsigned seed = 1) {
  return {.source = "plain.csv",
          .names = {"a", "b", "s"},
          .times = {},
          .values = driven(dynamics(), white_noise(rows, 3, seed))};
}

inline Log with_column(Log log, const std::string& name, const Vector& values) {
  log.names.push_back(name);
  log.values.conservativeResize(Eigen::NoChange, log.values.cols() + 1);
  log.values.rightCols(1) = values;
  return log;
}

inline Vector rounded(const Vector& values, double step) {
  return (values / step).array().round() * step;
}

inline Fit fit_one(const Log& log, FitOptions options = {}) {
  if (options.private_names.empty()) options.private_names = {"s"};
  return fit_plant({&log, 1}, options);
}

inline auto refuses_with(const std::string& words) {
  return testing::ThrowsMessage<InputError>(
      testing::ResultOf(with_flags, testing::HasSubstr(words)));
}

inline auto mentions(const std::string& words) {
  return testing::Contains(testing::HasSubstr(words));
}

}  // namespace plantveil::testing_logs
