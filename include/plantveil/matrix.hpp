#pragma once

#include <Eigen/Core>

// Otherwise Eigen's allocator depends on the compiler's flags, and a matrix that the library made
// could not be freed by its user. The CMake targets set this.
static_assert(EIGEN_MAX_ALIGN_BYTES == 64,
              "compile every file that uses Eigen with -DEIGEN_MAX_ALIGN_BYTES=64");

namespace plantveil {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

}  // namespace plantveil
